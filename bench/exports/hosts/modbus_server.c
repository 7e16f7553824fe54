/* Runs the exported logic behind a libmodbus TCP server on loopback, as io-map.toml describes it.

     cc -O2 modbus_server.c hradlo_logic.c -lmodbus -o controller && ./controller 5020

   With "virtual" after the port it takes its time from the holding register after the axle
   counts, which the map then calls logic:controller.clock. */
#define _POSIX_C_SOURCE 200809L
#include <modbus/modbus.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "hradlo_logic.h"

enum { RESET_COIL = HRADLO_INPUTS, CLOCK_REGISTER = HRADLO_WORDS, CYCLE_MS = 2 };

static hradlo_logic logic;

static uint32_t real_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (uint32_t)now.tv_sec * 1000U + (uint32_t)(now.tv_nsec / 1000000);
}

static void scan(modbus_mapping_t *tables, uint32_t now_ms) {
  memcpy(logic.in, tables->tab_bits, HRADLO_INPUTS);
  for (int at = 0; at < HRADLO_WORDS; at++) logic.word[at] = tables->tab_registers[at];
  if (tables->tab_bits[RESET_COIL]) hradlo_start(&logic);
  else hradlo_scan(&logic, now_ms);
  memcpy(tables->tab_input_bits, logic.out, HRADLO_OUTPUTS);
}

int main(int count, char **words) {
  int is_virtual = count > 2 && !strcmp(words[2], "virtual");
  modbus_t *bus = modbus_new_tcp("127.0.0.1", count > 1 ? atoi(words[1]) : 5020);
  modbus_mapping_t *tables = modbus_mapping_new(RESET_COIL + 2, HRADLO_OUTPUTS, CLOCK_REGISTER + 1, 0);
  int listener = modbus_tcp_listen(bus, 1);
  if (listener < 0) return perror("cannot listen"), 1;
  hradlo_start(&logic);
  uint8_t request[MODBUS_TCP_MAX_ADU_LENGTH];
  for (uint32_t virtual_ms = 0; modbus_tcp_accept(bus, &listener) >= 0; modbus_close(bus)) {
    for (struct pollfd client = {modbus_get_socket(bus), POLLIN, 0};;) {
      if (!is_virtual) scan(tables, real_ms());
      if (poll(&client, 1, CYCLE_MS) < 1) continue;
      int size = modbus_receive(bus, request);
      if (size < 0) break;
      /* On virtual time there is one scan for each exchange, just before its outputs are read. */
      if (is_virtual && size > 9 && request[7] == 2 && !request[8] && !request[9]) {
        virtual_ms += (uint16_t)(tables->tab_registers[CLOCK_REGISTER] - virtual_ms);
        scan(tables, virtual_ms);
      }
      if (size) modbus_reply(bus, request, size, tables);
    }
    memset(tables->tab_bits, 0, RESET_COIL + 2); /* with no railway, every input is restrictive */
    scan(tables, is_virtual ? virtual_ms : real_ms());
  }
  return perror("cannot accept"), 1;
}
