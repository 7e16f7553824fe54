// Runs a sketch on a simulated Uno, paced to real time, with its UART on a file descriptor.
// Lines on stdin: "pin NUMBER LEVEL", "at MICROSECONDS" (hold the next lines back), "pins".
#include <fcntl.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>
#include <simavr/sim_elf.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

static avr_t *avr;
static int uart, uart_ready = 1;
static unsigned driven[3], levels[3];

static void to_host(avr_irq_t *irq, uint32_t value, void *unused) {
  unsigned char byte = value;
  if (write(uart, &byte, 1) < 0) return;  // nobody is listening
}

static void flow(avr_irq_t *irq, uint32_t value, void *ready) { uart_ready = ready != NULL; }

static avr_irq_t *uart_irq(int which) { return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), which); }

static void set_pin(int pin, int level) {
  int port = pin < 8 ? 2 : pin < 14 ? 0 : 1, bit = pin < 8 ? pin : pin < 14 ? pin - 8 : pin - 14;
  driven[port] |= 1 << bit;
  levels[port] = (levels[port] & ~(1 << bit)) | level << bit;
  avr_ioport_external_t outside = {.name = 'B' + port, .mask = driven[port], .value = levels[port]};
  avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('B' + port), &outside);
  avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B' + port), bit), level);
}

static unsigned port(char name) {
  avr_ioport_state_t state;
  avr_ioctl(avr, AVR_IOCTL_IOPORT_GETSTATE(name), &state);
  return state.port & state.ddr;
}

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return now.tv_sec + now.tv_nsec / 1e9;
}

int main(int count, char **words) {
  static elf_firmware_t firmware;
  if (count != 3 || elf_read_firmware(words[1], &firmware)) return 2;
  uart = atoi(words[2]);
  avr = avr_make_mcu_by_name("atmega328p");
  avr_init(avr);
  firmware.frequency = 16000000;
  avr_load_firmware(avr, &firmware);
  uint32_t no_console = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console);
  avr_irq_register_notify(uart_irq(UART_IRQ_OUTPUT), to_host, NULL);
  avr_irq_register_notify(uart_irq(UART_IRQ_OUT_XON), flow, avr);
  avr_irq_register_notify(uart_irq(UART_IRQ_OUT_XOFF), flow, NULL);
  fcntl(uart, F_SETFL, O_NONBLOCK);
  fcntl(0, F_SETFL, O_NONBLOCK);
  double began = seconds();
  avr_cycle_count_t held = 0;
  for (char line[64];;) {
    int a, b;
    while (avr->cycle >= held && fgets(line, sizeof line, stdin)) {
      if (sscanf(line, "pin %d %d", &a, &b) == 2) set_pin(a, b);
      else if (sscanf(line, "at %d", &a) == 1) held = avr->cycle + 16ull * a;
      else printf("pins %u\n", port('D') | port('B') << 8), fflush(stdout);
    }
    if (feof(stdin)) return 0;
    clearerr(stdin);
    unsigned char byte;
    while (uart_ready && read(uart, &byte, 1) == 1) avr_raise_irq(uart_irq(UART_IRQ_INPUT), byte);
    avr_cycle_count_t until = avr->cycle + 16000;
    if (held > avr->cycle && held < until) until = held;
    while (avr->cycle < until)
      if (avr_run(avr) == cpu_Crashed) return 1;
    double ahead = avr->cycle / 16e6 - (seconds() - began);
    if (ahead > 0) usleep(ahead * 1e6);
    if (ahead < -0.02) began -= ahead + 0.02;  // time lost on a busy machine is not made up
  }
}
