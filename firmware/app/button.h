/* Recalibration with no PC: a button from APP_BUTTON_PIN to ground.
 *
 * Press it, and make the gesture MF_CALIBRATION_GESTURE within a second. Hold the gesture while
 * the LED is lit. Keeping the button down for three seconds goes back to the trained model.
 * Afterwards the LED gives one long flash for success, or flickers for a refusal. */
#ifndef APP_BUTTON_H
#define APP_BUTTON_H

#include "app_config.h"

#if APP_CALIBRATION && APP_HAS_FRONTEND && defined(APP_BUTTON_PIN)
#define APP_BUTTON 1
void button_setup(void);
void button_poll(void);
#else
#define APP_BUTTON 0
#define button_setup() ((void)0)
#define button_poll() ((void)0)
#endif

#endif
