/* How calls end. The library never prints, exits or keeps mutable globals. */
#ifndef MGRE_STATUS_H
#define MGRE_STATUS_H

#ifdef __GNUC__
#define MGRE_API __attribute__((visibility("default")))
#else
#define MGRE_API
#endif

#ifdef __cplusplus
extern "C" {
#endif

#define MGRE_VERSION "1.0.0"

typedef enum {
    MGRE_OK,
    MGRE_EINPUT,    /* a file or model is wrong */
    MGRE_EIO,       /* a read or write failed */
    MGRE_EARGUMENT, /* an argument is out of range, unknown, or cannot apply */
    MGRE_ELIMIT,    /* a limit of mgre_settings was passed */
    MGRE_EACCURACY, /* the tolerance cannot be met */
    MGRE_ENOMEM
} mgre_status;

/* The reason for any status but MGRE_OK; it may span lines. Every `err` may be NULL. */
typedef struct {
    char message[1024];
} mgre_error;

/* The version of the library in use, which may be newer than MGRE_VERSION. */
MGRE_API const char *mgre_version(void);

#ifdef __cplusplus
}
#endif
#endif
