// Runs the exported logic on an Arduino as Modbus RTU unit 1 at 115200 baud, 8N1, as io-map.toml
// describes it. It answers functions 2, 15 and 16. Give its folder the name "controller".

#include <util/crc16.h>

#include "hradlo_logic.h"

const uint16_t RESET_COIL = HRADLO_INPUTS, SILENCE_MS = 1000, FRAME_GAP_MS = 50;

hradlo_logic logic;
uint8_t frame[256];
uint16_t size;
bool resetting;
uint32_t heard_ms, asked_ms;

static uint16_t crc_of(uint16_t length) {
  uint16_t crc = 0xFFFF;
  for (uint16_t at = 0; at < length; at++) crc = _crc16_update(crc, frame[at]);
  return crc;
}

static void reply(uint16_t length) {
  uint16_t crc = crc_of(length);
  Serial.write(frame, length);
  Serial.write(lowByte(crc));
  Serial.write(highByte(crc));
}

static void answer() {
  uint16_t first = frame[2] << 8 | frame[3], count = frame[4] << 8 | frame[5];
  uint32_t end = (uint32_t)first + count;
  if (frame[1] == 2 && end <= HRADLO_OUTPUTS && count <= 2000) {
    frame[2] = (count + 7) / 8;
    memset(frame + 3, 0, frame[2]);
    for (uint16_t at = 0; at < count; at++) frame[3 + at / 8] |= logic.out[first + at] << at % 8;
    return reply(3 + frame[2]);
  }
  if (frame[1] == 15 && end <= RESET_COIL + 2 && frame[6] == (count + 7) / 8) {
    for (uint16_t at = 0; at < count; at++) {
      bool value = frame[7 + at / 8] >> at % 8 & 1;
      if (first + at < RESET_COIL) logic.in[first + at] = value;
      if (first + at == RESET_COIL) resetting = value;
    }
    asked_ms = millis();
    return reply(6);
  }
  if (frame[1] == 16 && end <= HRADLO_WORDS && frame[6] == 2 * count) {
    for (uint16_t at = 0; at < count; at++)
      logic.word[first + at] = frame[7 + 2 * at] << 8 | frame[8 + 2 * at];
    return reply(6);
  }
  frame[2] = frame[1] == 2 || frame[1] == 15 || frame[1] == 16 ? 2 : 1;
  frame[1] |= 0x80;
  reply(3);
}

void setup() {
  hradlo_start(&logic);
  Serial.begin(115200);
}

void loop() {
  if (millis() - heard_ms > FRAME_GAP_MS) size = 0;
  while (Serial.available()) {
    frame[size] = Serial.read();
    size = (size + 1) % sizeof frame;
    heard_ms = millis();
    if (size >= 8 && size == (frame[1] >= 15 ? 9U + frame[6] : 8U)) {
      if (frame[0] == 1 && crc_of(size) == 0) answer();
      size = 0;
    }
  }
  if (size) return;  // a scan in the middle of a frame would overrun the receive buffer
  if (millis() - asked_ms > SILENCE_MS) memset(logic.in, 0, sizeof logic.in);
  if (resetting) hradlo_start(&logic);
  else hradlo_scan(&logic, millis());
}
