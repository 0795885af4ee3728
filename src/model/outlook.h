/* What a search along the reliability curve needs to know before it starts. */
#ifndef MODEL_OUTLOOK_H
#define MODEL_OUTLOOK_H

#include "model/model.h"

struct outlook {
    double time;      /* at which to look first; 0 if the system starts failed */
    mgre_point limit; /* of R, as time goes on */
    bool is_costly;   /* each digit of R takes many more states */
};

mgre_status model_outlook(mgre_model *model, struct outlook *outlook, mgre_error *err);

#endif
