/* The inputs in a net whose store keeps them. Like the net, these remember a lack of memory until
 * net_check. */
#ifndef NET_INPUTS_H
#define NET_INPUTS_H

#include "net/net.h"

/* Replaces each input by what it stands for, and the input `changed` by `value`. `changed` may be
 * NO_NAME. The coverage stays as it is. */
void net_bind_inputs(struct net *net, uint32_t changed, double value);

/* Appends the EXPR_INPUTs that the net or the expression uses, directly or in other inputs. */
void net_list_inputs(struct net *net, struct expr_list *inputs);
void expr_list_inputs(struct exprs *store, const struct expr *expr, struct expr_list *inputs);

#endif
