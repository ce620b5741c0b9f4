/* What Arduino's API leaves out, and each core therefore has a file for: pacing, sleep, the
 * watchdog and storage, as port.h describes them, and the functions below. */
#ifndef PORT_ARDUINO_CORE_H
#define PORT_ARDUINO_CORE_H

#include <Arduino.h>

#include "../../app/port.h"
#include "../../frontends/bus.h"

/* Called first in setup, before Serial.begin. */
void core_begin();

#endif
