/* mgre: the reliability of fault-tolerant systems. This header includes all the others. */
#ifndef MGRE_H
#define MGRE_H

#include "check.h"
#include "layout.h"
#include "list.h"
#include "message.h"
#include "model.h"
#include "propagate.h"
#include "settings.h"
#include "solve.h"
#include "status.h"
#include "steady.h"
#include "study.h"
#include "table.h"
#include "tree.h"

#endif
