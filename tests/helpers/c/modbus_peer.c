// A libmodbus server whose inputs mirror its coils and holding registers: "tcp PORT" or "rtu PATH".
#include <modbus/modbus.h>
#include <stdlib.h>
#include <string.h>

int main(int count, char **words) {
  if (count != 3) return 2;
  int tcp = !strcmp(words[1], "tcp");
  modbus_t *bus = tcp ? modbus_new_tcp("127.0.0.1", atoi(words[2]))
                      : modbus_new_rtu(words[2], 115200, 'N', 8, 1);
  modbus_mapping_t *tables = modbus_mapping_new(4096, 4096, 512, 512);
  modbus_set_slave(bus, 1);
  int listener = tcp ? modbus_tcp_listen(bus, 1) : modbus_connect(bus);
  if (listener < 0) return 1;
  for (uint8_t request[MODBUS_MAX_ADU_LENGTH];;) {
    if (tcp) modbus_tcp_accept(bus, &listener);
    for (int size; (size = modbus_receive(bus, request)) >= 0;) {
      if (size) modbus_reply(bus, request, size, tables);
      memcpy(tables->tab_input_bits, tables->tab_bits, 4096);
      memcpy(tables->tab_input_registers, tables->tab_registers, 1024);
    }
    if (tcp) modbus_close(bus);
  }
}
