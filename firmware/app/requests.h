/* What the host can ask for. */
#ifndef APP_REQUESTS_H
#define APP_REQUESTS_H

#include "packet.h"

/* Tell the host that the board has started. */
void requests_announce(void);

/* Carry out a request and reply. The host repeats a request whose reply it missed; a repeat is
 * answered again, but not carried out again. */
void requests_handle(const packet *request);

#endif
