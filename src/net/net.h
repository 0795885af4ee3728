/* A Modified Stochastic Petri Net as written, before its parameters have values. */
#ifndef NET_NET_H
#define NET_NET_H

#include "text/text.h"

struct net;

mgre_status net_read(struct text *text, const mgre_settings *settings, struct net **net,
                     mgre_error *err);

/* A net never changes, so threads may share one. Each owner calls net_free. */
struct net *net_share(struct net *net);
void net_free(struct net *net);

/* The name that it gives itself, or NULL. */
const char *net_title(const struct net *net);

/* Its inputs are its params and then the rates of its places, in order of declaration. */
size_t net_params(const struct net *net);
size_t net_places(const struct net *net);
const char *net_input_name(const struct net *net, size_t input);

/* False for a place that has no rate, or one that nothing uses. */
bool net_has_input(const struct net *net, size_t input);

/* Finds a param, or a place's rate, in any letter case. */
mgre_status net_find_input(const struct net *net, const char *name, bool is_rate, size_t *input,
                           mgre_error *err);

/* Whether the net has a `covered` transition, or a `down` clause. */
bool net_has_coverage(const struct net *net);
bool net_has_down(const struct net *net);

#endif
