/* A model or a file of properties in the language of PRISM (Kwiatkowska, Norman and Parker, 2011),
 * as it was written. Names are looked up, and types checked, when it is elaborated. */
#ifndef LANG_PRISM_SYNTAX_H
#define LANG_PRISM_SYNTAX_H

#include "lang/language.h"

enum prism_type {
    TYPE_BOOL,
    TYPE_INT,
    TYPE_DOUBLE,
    TYPE_STORED, /* of a stored chain's variable, which serves as a bool and as an int */
    TYPE_RANGE   /* the two ends that filter(range, ...) gives */
};

/* From the loosest to the tightest. */
enum precedence {
    BINDS_IMPLIES,
    BINDS_IFF,
    BINDS_OR,
    BINDS_AND,
    BINDS_EQUALITY,
    BINDS_ORDER,
    BINDS_SUM,
    BINDS_PRODUCT,
    BINDS_POWER,
    BINDS_SIGN
};

struct infix {
    const char *text;
    enum precedence binds;
    enum opcode op; /* unless it is logical */
};

struct prism_node {
    enum node_kind {
        NODE_NUMBER,
        NODE_NAME,
        NODE_LABEL,
        NODE_CALL,
        NODE_MINUS,
        NODE_NOT,
        NODE_SERIES, /* operands of one precedence, each but the first with its `infix` */
        NODE_IF,
        NODE_TEMPORAL, /* X, F, G, U, W or R; inside an R operator also C, I or S */
        NODE_OPERATOR, /* P, S, R, A or E */
        NODE_FILTER    /* a property, and optionally the states */
    } kind;
    struct position at;
    const char *name; /* of an operator, its letter */
    double number;
    enum prism_type type; /* of a number */
    struct prism_node *operands, *next;
    const struct infix *infix;

    struct prism_node *from, *to; /* time bounds; NULL if absent */
    bool excludes_to;
    const struct infix *relation;          /* to the threshold; NULL for =? */
    struct prism_node *threshold, *reward; /* NULL if absent */
};

/* A list of names, or of pairs of them. */
struct prism_pair {
    const char *name, *other;
    struct position at;
    struct prism_pair *next;
};

struct prism_assignment {
    const char *variable;
    struct position at;
    struct prism_node *value;
    struct prism_assignment *next;
};

struct prism_update {
    struct prism_node *rate; /* NULL means 1 */
    struct position at;
    struct prism_assignment *assignments;
    struct prism_update *next;
};

struct prism_command {
    const char *action; /* NULL if it has none */
    struct prism_node *guard;
    struct prism_update *updates;
    struct prism_command *next;
};

/* A copy shares the commands of its base, and reads their names through `renamed`. */
struct prism_module {
    const char *name;
    struct position at;
    struct prism_command *commands;
    struct prism_definition *variables;

    struct prism_pair *base, *renamings; /* NULL unless it is a copy */
    struct names renamed;
    const char **new_names; /* of each of those */
};

struct prism_definition {
    enum definition_kind {
        DEFINES_CONSTANT,
        DEFINES_FORMULA,
        DEFINES_VARIABLE,
        DEFINES_LABEL,
        DEFINES_PROPERTY
    } kind;
    const char *name; /* of a property that has none, its text */
    struct position at;
    enum prism_type type;     /* of a constant or a variable */
    struct prism_node *value; /* of a variable, the initial one; NULL if absent */
    uint32_t number;          /* among all definitions of the file */

    struct prism_node *low, *high;     /* NULL for a bool, or an int without bounds */
    const struct prism_module *module; /* NULL for a global */
    uint32_t variable;                 /* its number in the net */
    struct prism_definition *next;     /* variable of the module, or global */
};

struct prism_definitions {
    struct prism_definition **item;
    size_t count, capacity;
};

struct prism_reward_item {
    struct prism_pair *action; /* NULL for a state reward; its name is NULL for [] */
    struct prism_node *guard, *value;
    struct prism_reward_item *next;
};

struct prism_reward {
    const char *name; /* its number from 1, if it has none */
    struct position at;
    struct prism_reward_item *items;
};

/* A process between `system` and `endsystem`. */
struct prism_system {
    enum system_kind {
        SYSTEM_MODULE,
        SYSTEM_REFERENCE,
        SYSTEM_PARALLEL,    /* on the actions that both sides have */
        SYSTEM_INTERLEAVED, /* on none */
        SYSTEM_RESTRICTED,  /* on `actions` */
        SYSTEM_HIDING,
        SYSTEM_RENAMING
    } kind;
    struct position at;
    const char *name;
    struct prism_pair *actions;
    struct prism_system *operands, *next;
};

/* Things that go by name: item[i] is called names.text[i]. */
struct prism_table {
    struct names names;
    void **item;
    size_t capacity;
};

struct prism_source {
    struct source source;
    struct prism_node *conditions; /* if that is what it holds */
    struct prism_source *next;
};

struct prism_file {
    struct document document;
    struct prism_source *sources; /* beside the document's own */

    struct prism_definitions definitions, properties;
    struct prism_table identifiers; /* constants, formulas and variables */
    struct prism_table quoted;      /* labels and named properties */
    struct prism_table modules, rewards, systems;
    struct names mentioned; /* in any expression */
    struct prism_definition *globals;
    struct prism_node *initial; /* of init ... endinit, or NULL */

    struct prism_node *failed, *start; /* lists of conditions, from --failed and --initial */
};

static inline void *prism_find(const struct prism_table *table, const char *name)
{
    uint32_t number = names_find(&table->names, name);
    return number == NO_NAME ? NULL : table->item[number];
}

/* The globals for 0, and otherwise the variables of that module, counted from 1. */
static inline struct prism_definition *prism_variables(const struct prism_file *file,
                                                       uint32_t group)
{
    return group ? ((struct prism_module *)file->modules.item[group - 1])->variables
                 : file->globals;
}

/* What a name stands for inside a module, which may be NULL. */
static inline const char *prism_renamed(const struct prism_module *module, const char *name)
{
    uint32_t number = module ? names_find(&module->renamed, name) : NO_NAME;
    return number == NO_NAME ? name : module->new_names[number];
}

/* Each of these adds to a file, which starts from {0}. */

/* The source of its document, with the modules that are copies. */
mgre_status prism_parse_model(struct prism_file *file, const mgre_settings *settings,
                              mgre_error *err);
mgre_status prism_parse_properties(struct prism_file *file, struct text *text, mgre_error *err);

/* Conditions that are joined by commas. `option` names the text in messages. */
mgre_status prism_parse_conditions(struct prism_file *file, const char *option, const char *text,
                                   const mgre_settings *settings, struct prism_node **conditions,
                                   mgre_error *err);

/* For a file that document_read did not make. */
void prism_file_release(struct prism_file *file);

/* The same, but for the document. */
void prism_release(struct document *document);

bool prism_is_keyword(const char *name);
bool prism_is_model_type(const char *word);

/* NULL if there is none of this name. */
const struct prism_function *prism_function(const char *name);

#endif
