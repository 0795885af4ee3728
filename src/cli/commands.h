/* The command table, in the order and the groups of the help. Each COMMAND names a `struct command
 * NAME_command`. It has no include guard, since each reader defines the two macros in its own way.
 */
PURPOSE("Solve a model")
COMMAND(solve)
COMMAND(mttf)
COMMAND(steady)
COMMAND(mission)
COMMAND(states)
COMMAND(simulate)
COMMAND(check)

PURPOSE("Study a design")
COMMAND(sweep)
COMMAND(sensitivity)
COMMAND(causes)
COMMAND(reduce)
COMMAND(hierarchy)

PURPOSE("Fault trees")
COMMAND(cutsets)
COMMAND(importance)

PURPOSE("Inspect and convert")
COMMAND(info)
COMMAND(gen)
COMMAND(schemes)

PURPOSE("Arrays of processors")
COMMAND(mesh)
COMMAND(pipeline)
COMMAND(cells)

PURPOSE("Error propagation")
COMMAND(propagate)
COMMAND(fit)

PURPOSE("Help")
COMMAND(help)
COMMAND(completion)
COMMAND(manual)

#undef PURPOSE
#undef COMMAND
