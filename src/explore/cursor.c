#include "explore/cursor.h"

void cursor_forget(struct cursor *cursor)
{
    memory_free(cursor->key);
    memory_free(cursor->owner);
    memory_free(cursor->changes);
    *cursor = (struct cursor){.machine = cursor->machine, .markings = cursor->markings};
}

static bool load_first(struct cursor *cursor, const uint64_t *key)
{
    const struct markings *markings = cursor->markings;
    size_t words = markings->keys.words;
    cursor->key = memory_array(words, sizeof *cursor->key);
    cursor->owner = memory_array(64 * words, sizeof *cursor->owner);
    cursor->changes = memory_array(markings->places, sizeof *cursor->changes);
    if (!cursor->key || !cursor->owner || !cursor->changes) {
        cursor_forget(cursor);
        return false;
    }
    for (uint32_t p = 0; p < markings->places; p++) {
        const struct marking_field *field = &markings->fields[p];
        cursor->changes[p] = (struct change){p, field_get(field, key)};
        for (uint64_t bits = field->mask << field->shift; bits; bits &= bits - 1)
            cursor->owner[64 * field->word + (uint32_t)__builtin_ctzll(bits)] = p;
    }
    for (size_t w = 0; w < words; w++)
        cursor->key[w] = key[w];
    machine_change(cursor->machine, cursor->changes, markings->places);
    return true;
}

bool cursor_load(struct cursor *cursor, const uint64_t *key)
{
    if (!cursor->key)
        return load_first(cursor, key);
    const struct markings *markings = cursor->markings;
    struct change *next = cursor->changes;
    for (size_t w = 0, words = markings->keys.words; w < words; w++) {
        for (uint64_t bits = cursor->key[w] ^ key[w]; bits;) {
            uint32_t place = cursor->owner[64 * w + (size_t)__builtin_ctzll(bits)];
            const struct marking_field *field = &markings->fields[place];
            *next++ = (struct change){place, field_get(field, key)};
            bits &= ~(field->mask << field->shift);
        }
        cursor->key[w] = key[w];
    }
    machine_change(cursor->machine, cursor->changes, (size_t)(next - cursor->changes));
    return true;
}
