/* A call of the library that has no model: its settings, and the account that counts its memory. */
#ifndef BASE_SCOPE_H
#define BASE_SCOPE_H

#include "base/memory.h"
#include "base/settings.h"

struct call_scope {
    mgre_settings settings; /* resolved */
    struct account *account, *outer;
};

/* After a failure there is nothing to leave. */
static inline mgre_status scope_enter(struct call_scope *scope, const mgre_settings *given,
                                      mgre_error *err)
{
    TRY(settings_resolve(given, &scope->settings, err));
    if (!(scope->account = account_open(scope->settings.max_memory)))
        return NO_MEMORY(err);
    scope->outer = account_switch(scope->account);
    return MGRE_OK;
}

/* Returns `status`. */
static inline mgre_status scope_leave(const struct call_scope *scope, mgre_status status)
{
    account_switch(scope->outer);
    account_close(scope->account);
    return status;
}

#endif
