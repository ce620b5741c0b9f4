/* micromlgen's output as it is, behind a C name. */
#include <math.h>
#include <stdint.h>

#include "myoflash_model.h"
#include "ported.hpp"

uint8_t peer_classify(float *features)
{
    return (uint8_t)Eloquent::ML::Port::Ported().predict(features);
}
