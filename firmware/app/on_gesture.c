/* The hook, doing nothing. `myoflash flash --hook FILE` puts your file in its place. To drive
 * pin 5 high while gesture number 1 is held, that file would be:
 *
 *     #include "on_gesture.h"
 *
 *     void on_gesture_setup(void) { mf_bus_pin_output(5, false); }
 *
 *     void on_gesture(const mf_decision *decision, uint8_t faults) {
 *         mf_bus_pin_write(5, decision->label == 1 && !faults);
 *     }
 */
#include "app_config.h"

#if APP_HAS_MODEL
#include "on_gesture.h"

void on_gesture_setup(void) {}

void on_gesture(const mf_decision *decision, uint8_t faults) {
    (void)decision;
    (void)faults;
}
#endif
