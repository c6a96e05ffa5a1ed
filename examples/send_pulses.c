/* Sends pulses to Specular over UDP, split by gates to fit the MTU. docs/ingest.md describes the frame.
 *
 *     cc -O2 -o send_pulses send_pulses.c
 *     ./send_pulses IPV4 PORT LINK CHANNELS GATES PRF_HZ START_UNIX_S < samples
 *
 * Standard input stands for the receiver: little-endian int16 as [pulse][gate][channel][I, Q]. */
#define _POSIX_C_SOURCE 200809L
#include <arpa/inet.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <time.h>

enum { MAX_DATAGRAM = 1452, HEADER = 32, CHECKSUM = 4, INT16 = 0, GPS_LOCKED = 1 };

static void put(uint8_t *at, uint64_t value, int bytes) {
  for (int i = 0; i < bytes; i++) at[i] = (uint8_t)(value >> 8 * i);
}

static uint32_t crc32(const uint8_t *bytes, size_t length) {
  uint32_t crc = 0xffffffff;
  while (length--) {
    crc ^= *bytes++;
    for (int bit = 0; bit < 8; bit++) crc = crc >> 1 ^ (crc & 1 ? 0xedb88320 : 0);
  }
  return ~crc;
}

int main(int argc, char **argv) {
  struct sockaddr_in daemon = {.sin_family = AF_INET};
  if (argc != 8 || inet_pton(AF_INET, argv[1], &daemon.sin_addr) != 1) {
    fputs("usage: send_pulses IPV4 PORT LINK CHANNELS GATES PRF_HZ START_UNIX_S < samples\n", stderr);
    return 2;
  }
  daemon.sin_port = htons((uint16_t)atoi(argv[2]));
  const int link = atoi(argv[3]), channels = atoi(argv[4]), gates = atoi(argv[5]);
  const double period_ns = 1e9 / atof(argv[6]);
  const int64_t start_ns = atoll(argv[7]) * 1000000000;
  const int gate_bytes = channels * 4;
  const int gates_per_frame = channels > 0 ? (MAX_DATAGRAM - HEADER - CHECKSUM) / gate_bytes : 0;
  if (gates < 1 || gates_per_frame < 1) return fputs("CHANNELS or GATES is out of range\n", stderr), 2;
  const int udp = socket(AF_INET, SOCK_DGRAM, 0);
  if (udp < 0) return perror("socket"), 1;

  uint8_t frame[MAX_DATAGRAM] = {'S', 'P', 'E', 'C', 1, INT16};
  put(frame + 6, GPS_LOCKED, 2);
  put(frame + 8, link, 2);
  put(frame + 10, channels, 2);
  for (uint64_t counter = 0;; counter++) {
    put(frame + 16, counter, 8);
    put(frame + 24, start_ns + (int64_t)(counter * period_ns + 0.5), 8);
    for (int first = 0; first < gates; first += gates_per_frame) {
      const int count = gates - first < gates_per_frame ? gates - first : gates_per_frame;
      const size_t length = HEADER + (size_t)count * gate_bytes;
      put(frame + 12, first, 2);
      put(frame + 14, count, 2);
      if (fread(frame + HEADER, length - HEADER, 1, stdin) != 1) return 0;
      put(frame + length, crc32(frame, length), CHECKSUM);
      if (sendto(udp, frame, length + CHECKSUM, 0, (struct sockaddr *)&daemon, sizeof daemon) < 0) perror("sendto");
    }
    /* UDP holds no sender back. A real receiver is paced by its pulses, and needs no sleep. */
    nanosleep(&(struct timespec){.tv_nsec = (long)(0.9 * period_ns)}, NULL);
  }
}
