// The hradlo bench node, for an Arduino Uno or Nano. docs/bench-node.md has the protocol.
//
//   A0..A5   inputs 0..5: 1 while pulled to ground, so a broken wire reads 0
//   D2, D3   head 0, and D4, D5 head 1: each sensor pulls to ground while no wheel is over it
//   D6..D13  outputs 0..7: high for 1

#include <util/atomic.h>
#include <util/crc16.h>

const uint8_t INPUTS = 6, HEADS = 2, OUTPUTS = 8, FIRST_OUTPUT_PIN = 6;
const uint8_t FLAG = 0x7E, ESCAPE = 0x7D, REQUEST_SIZE = 7;
const uint8_t RESTARTED = 1, TRIPPED = 2;

struct __attribute__((packed)) Reply {
  uint16_t number;
  uint8_t news;
  uint32_t now_us;
  uint16_t bits;
  uint16_t counts[HEADS];
  uint32_t edge_us[INPUTS];
};

struct Head {
  uint8_t phase;  // 0 with no wheel, then 1, 2, 3 as one passes upwards
  int8_t quarters;
  uint16_t count;
  bool faulty;
};

volatile Head heads[HEADS];
volatile uint8_t levels, dipped;
volatile uint32_t fell_us[INPUTS], rose_us[INPUTS];

uint8_t request[REQUEST_SIZE], received, safe_outputs, news = RESTARTED;
bool escaped, armed;
uint16_t last_number, watchdog_ms;
uint32_t fed_ms;

static void read_inputs() {
  uint32_t now = micros();
  uint8_t seen = ~PINC & 0x3F, changed = seen ^ levels;
  for (uint8_t i = 0; i < INPUTS; i++)
    if (changed >> i & 1) (seen >> i & 1 ? rose_us : fell_us)[i] = now;
  dipped |= changed & ~seen;
  levels = seen;
}

static uint8_t phase_of(uint8_t pins, uint8_t head) {
  uint8_t sensors = pins >> (2 + 2 * head) & 3;
  return sensors ^ sensors >> 1;
}

ISR(PCINT1_vect) { read_inputs(); }

// A wheel that rocks on the head and rolls back adds up to nothing.
ISR(PCINT2_vect) {
  uint8_t pins = PIND;
  for (uint8_t i = 0; i < HEADS; i++) {
    volatile Head &head = heads[i];
    uint8_t phase = phase_of(pins, i), step = (phase - head.phase) & 3;
    head.phase = phase;
    if (step == 2) head.faulty = true;  // both sensors at once: the direction is unknown
    else if (step) head.quarters += step == 1 ? 1 : -1;
    if (phase == 0) {
      if (head.quarters % 4) head.faulty = true;
      head.count += head.quarters / 4;
      head.quarters = 0;
    }
  }
}

static void drive(uint8_t outputs) {
  for (uint8_t i = 0; i < OUTPUTS; i++) digitalWrite(FIRST_OUTPUT_PIN + i, outputs >> i & 1);
}

static void put(uint8_t byte) {
  if (byte == FLAG || byte == ESCAPE) {
    Serial.write(ESCAPE);
    byte ^= 0x20;
  }
  Serial.write(byte);
}

// An input that has been 0 since the last reply is reported as 0 once, however short that was.
static void answer(uint16_t number) {
  Reply reply;
  reply.number = number;
  reply.news = news;
  news = 0;
  ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
    reply.now_us = micros();
    reply.bits = levels & ~dipped;
    dipped = 0;
    for (uint8_t i = 0; i < INPUTS; i++)
      reply.edge_us[i] = reply.bits >> i & 1 ? rose_us[i] : fell_us[i];
  }
  for (uint8_t i = 0; i < HEADS; i++) {
    uint8_t state;
    ATOMIC_BLOCK(ATOMIC_RESTORESTATE) {
      reply.counts[i] = heads[i].count;
      state = (heads[i].faulty ? 0 : 1) | (heads[i].phase ? 0 : 2);
      heads[i].faulty = false;
    }
    reply.bits |= state << (INPUTS + 2 * i);
  }
  uint16_t crc = 0xFFFF;
  Serial.write(FLAG);
  for (uint8_t i = 0; i < sizeof reply; i++) {
    uint8_t byte = ((uint8_t *)&reply)[i];
    crc = _crc_xmodem_update(crc, byte);
    put(byte);
  }
  put(crc >> 8);
  put(crc);
  Serial.write(FLAG);
}

static void take_request() {
  uint16_t crc = 0xFFFF, number = request[0] | request[1] << 8;
  for (uint8_t i = 0; i < REQUEST_SIZE; i++) crc = _crc_xmodem_update(crc, request[i]);
  if (crc || (number == last_number && !(news & RESTARTED))) return;
  last_number = number;
  safe_outputs = request[3];
  watchdog_ms = 10 * request[4];
  fed_ms = millis();
  armed = true;
  // After a restart or a trip the host must hear of it before anything is switched on again.
  drive(news ? safe_outputs : request[2]);
  answer(number);
}

void setup() {
  for (uint8_t i = 0; i < OUTPUTS; i++) pinMode(FIRST_OUTPUT_PIN + i, OUTPUT);
  PORTC |= 0x3F;
  PORTD |= 0x3C;
  delay(1);
  read_inputs();
  for (uint8_t i = 0; i < HEADS; i++) heads[i].phase = phase_of(PIND, i);
  PCMSK1 = 0x3F;
  PCMSK2 = 0x3C;
  PCICR = _BV(PCIE1) | _BV(PCIE2);
  Serial.begin(115200);
}

void loop() {
  if (armed && millis() - fed_ms > watchdog_ms) {
    drive(safe_outputs);
    armed = false;
    news |= TRIPPED;
  }
  int byte = Serial.read();
  if (byte == FLAG) {
    if (received == REQUEST_SIZE) take_request();
    received = escaped = 0;
  } else if (byte == ESCAPE) {
    escaped = true;
  } else if (byte >= 0) {
    if (received < REQUEST_SIZE) request[received] = escaped ? byte ^ 0x20 : byte;
    if (received <= REQUEST_SIZE) received++;
    escaped = false;
  }
}
