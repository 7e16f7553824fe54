// A libmodbus server whose inputs mirror its coils and holding registers: "tcp PORT" or "rtu PATH".
// Address 4000 is not mirrored. A line "INPUT COIL" on stdin sets its two bits, of which -1 leaves
// one as it is, and prints the coil.
#include <modbus/modbus.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { OWN = 4000 };
static modbus_mapping_t *tables;

static void *take_orders(void *unused) {
  for (int input, coil; scanf("%d %d", &input, &coil) == 2; fflush(stdout)) {
    if (input >= 0) tables->tab_input_bits[OWN] = input;
    if (coil >= 0) tables->tab_bits[OWN] = coil;
    printf("%d\n", tables->tab_bits[OWN]);
  }
  return unused;
}

int main(int count, char **words) {
  if (count != 3) return 2;
  int tcp = !strcmp(words[1], "tcp");
  modbus_t *bus = tcp ? modbus_new_tcp("127.0.0.1", atoi(words[2]))
                      : modbus_new_rtu(words[2], 115200, 'N', 8, 1);
  tables = modbus_mapping_new(4096, 4096, 512, 512);
  modbus_set_slave(bus, 1);
  int listener = tcp ? modbus_tcp_listen(bus, 64) : modbus_connect(bus);
  if (listener < 0) return 1;
  pthread_t thread;
  pthread_create(&thread, NULL, take_orders, NULL);
  for (uint8_t request[MODBUS_MAX_ADU_LENGTH];;) {
    if (tcp) modbus_tcp_accept(bus, &listener);
    for (int size; (size = modbus_receive(bus, request)) >= 0;) {
      if (size) modbus_reply(bus, request, size, tables);
      memcpy(tables->tab_input_bits, tables->tab_bits, OWN);
      memcpy(tables->tab_input_registers, tables->tab_registers, 1024);
    }
    if (tcp) modbus_close(bus);
  }
}
