/* Output files that appear whole or not at all. A regular file is written under a temporary name
 * beside its place and renamed at the end; a pipe or a device is written directly. */
#include "cli/framework.h"

#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    PATH_SIZE = 4096,
    MOST_LINKS = 40,
    BUFFER_SIZE = 1 << 16
};

struct output {
    struct output *next;
    FILE *file;
    char name[PATH_SIZE];      /* for messages */
    char target[PATH_SIZE];    /* at the end of any symbolic links */
    char temporary[PATH_SIZE]; /* "" if there is none */
    struct stat folder;        /* of the target, if there is a temporary */
    char buffer[BUFFER_SIZE];
};

static const int fatal_signals[] = {SIGHUP, SIGINT, SIGQUIT, SIGPIPE, SIGALRM, SIGTERM, SIGXCPU};

/* The signal handler reads this list, so it changes only while signals are held. */
static struct output *volatile outputs;

/* The regular files that the run has read. The library may add to them from any thread. */
static struct stat *inputs;
static size_t input_count;
static pthread_mutex_t inputs_lock = PTHREAD_MUTEX_INITIALIZER;

static void remove_temporaries_and_die(int number)
{
    for (const struct output *output = outputs; output; output = output->next)
        if (output->temporary[0])
            unlink(output->temporary);
    signal(number, SIG_DFL);
    raise(number);
}

/* A signal that the parent had us ignore, as nohup does, stays ignored. */
static void catch_signals(void)
{
    struct sigaction action = {.sa_handler = remove_temporaries_and_die};
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < sizeof fatal_signals / sizeof *fatal_signals; i++) {
        struct sigaction old;
        if (sigaction(fatal_signals[i], NULL, &old) == 0 && old.sa_handler == SIG_DFL)
            sigaction(fatal_signals[i], &action, NULL);
    }
}

static sigset_t hold_signals(void)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    return before;
}

static void release_signals(const sigset_t *before)
{
    pthread_sigmask(SIG_SETMASK, before, NULL);
}

void outputs_begin(void)
{
    static char out_buffer[BUFFER_SIZE];
    static char error_buffer[BUFSIZ];
    setvbuf(stdout, out_buffer, _IOFBF, sizeof out_buffer);
    setvbuf(stderr, error_buffer, _IOLBF, sizeof error_buffer); /* so parallel runs do not mix */
    signal(SIGPIPE, SIG_DFL); /* a reader that has had enough ends the run quietly */
    signal(SIGXFSZ, SIG_IGN); /* a size limit is reported like a full disk */

    /* A file must not take the number of a closed standard stream, and so receive its text. */
    for (int stream = STDIN_FILENO; stream <= STDERR_FILENO; stream++)
        if (fcntl(stream, F_GETFD) < 0 &&
            open("/dev/null", stream == STDIN_FILENO ? O_WRONLY : O_RDONLY) < 0)
            break;
}

static mgre_status refuse(const struct output *output, mgre_error *err)
{
    if (errno == ENOMEM)
        return NO_MEMORY(err);
    return FAIL(err, MGRE_EIO, "%.800s: cannot write: %s", output->name, strerror(errno));
}

static char *last_part(char *path)
{
    char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

/* Replaces what follows the last slash. Sets errno on failure, as do the next few. */
static bool set_last_part(char *path, const char *part)
{
    char *at = last_part(path);
    size_t room = PATH_SIZE - (size_t)(at - path);
    errno = ENAMETOOLONG;
    return (size_t)snprintf(at, room, "%s", part) < room;
}

/* The open descriptor that a path such as /dev/fd/3 stands for, or -1. */
static int descriptor_named(const char *path)
{
    static const char *const folders[] = {"/dev/fd/", "/proc/self/fd/"};
    for (size_t i = 0; i < sizeof folders / sizeof *folders; i++) {
        size_t length = strlen(folders[i]);
        if (strncmp(path, folders[i], length) != 0)
            continue;
        size_t digits = strspn(path + length, "0123456789");
        if (digits > 0 && digits < 9 && path[length + digits] == '\0')
            return (int)strtol(path + length, NULL, 10);
    }
    return -1;
}

/* Unlike realpath, this also follows a link to a file that is yet to be made. */
static bool follow_links(char *path)
{
    for (int i = 0; i < MOST_LINKS; i++) {
        char link[PATH_SIZE];
        ssize_t length = descriptor_named(path) < 0 ? readlink(path, link, sizeof link - 1) : -1;
        if (length < 0)
            return true;
        link[length] = '\0';
        if (link[0] == '/')
            path[0] = '\0';
        if (!set_last_part(path, link))
            return false;
    }
    errno = ELOOP;
    return false;
}

/* `old` is NULL, or the file to be replaced, whose permissions and owner carry over. */
static int create_temporary(struct output *output, const struct stat *old)
{
    char path[PATH_SIZE];
    memcpy(path, output->target, sizeof path);
    if (!set_last_part(path, ".") || stat(path, &output->folder) != 0)
        return -1;
    catch_signals();
    sigset_t signals = hold_signals();
    int descriptor = -1;
    for (unsigned attempt = 0; descriptor < 0; attempt++) {
        char name[64];
        snprintf(name, sizeof name, ".mgre-%ld-%u.tmp", (long)getpid(), attempt);
        if (set_last_part(path, name))
            descriptor = open(path, O_WRONLY | O_CREAT | O_EXCL, old ? 0600 : 0666);
        if (descriptor < 0 && errno != EEXIST)
            break;
    }
    if (descriptor >= 0)
        memcpy(output->temporary, path, sizeof path);
    release_signals(&signals);
    if (descriptor >= 0 && old) {
        /* Only root may give a file away, but anyone may keep it in a group of theirs. */
        bool same_group = fchown(descriptor, old->st_uid, old->st_gid) == 0 ||
                          fchown(descriptor, (uid_t)-1, old->st_gid) == 0;
        fchmod(descriptor, old->st_mode & (same_group ? 0777 : 0707));
    }
    return descriptor;
}

static int open_target(struct output *output)
{
    if (!follow_links(output->target))
        return -1;
    if (descriptor_named(output->target) >= 0)
        return dup(descriptor_named(output->target));
    struct stat old;
    if (stat(output->name, &old) != 0)
        return errno == ENOENT ? create_temporary(output, NULL) : -1;
    if (!S_ISREG(old.st_mode))
        return open(output->name, O_WRONLY | O_NOCTTY);
    return access(output->target, W_OK) == 0 ? create_temporary(output, &old) : -1;
}

static bool same_file(const struct stat *a, const struct stat *b)
{
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static bool is_input(const struct stat *file)
{
    for (size_t i = 0; i < input_count; i++)
        if (same_file(&inputs[i], file))
            return true;
    return false;
}

/* Files are compared by their inodes, so no link or other spelling gets past. */
static mgre_status check_not_input(const struct output *output, mgre_error *err)
{
    struct stat file;
    if (output->file == stdout || stat(output->name, &file) != 0 || !is_input(&file))
        return MGRE_OK;
    return FAIL(err, MGRE_EARGUMENT, "'%.800s' is an input of this run, and would be overwritten",
                output->name);
}

static mgre_status add_input(const struct stat *file, mgre_error *err)
{
    if (!is_input(file)) {
        struct stat *more = realloc(inputs, (input_count + 1) * sizeof *inputs);
        if (!more)
            return NO_MEMORY(err);
        inputs = more;
        inputs[input_count++] = *file;
    }
    for (const struct output *output = outputs; output; output = output->next)
        TRY(check_not_input(output, err));
    return MGRE_OK;
}

mgre_status outputs_spare(void *context, const char *path, mgre_error *err)
{
    (void)context;
    struct stat file;
    mgre_error unread;
    if ((strcmp(path, "-") == 0 ? fstat(STDIN_FILENO, &file) : stat(path, &file)) != 0 ||
        !S_ISREG(file.st_mode))
        return MGRE_OK;
    pthread_mutex_lock(&inputs_lock);
    mgre_status status = add_input(&file, err ? err : &unread);
    pthread_mutex_unlock(&inputs_lock);
    return status;
}

static bool has_twin(struct output *output)
{
    for (struct output *other = output->next; other; other = other->next)
        if (other->file == output->file ||
            (other->temporary[0] && output->temporary[0] &&
             same_file(&other->folder, &output->folder) &&
             strcmp(last_part(other->target), last_part(output->target)) == 0))
            return true;
    return false;
}

static mgre_status open_file(struct output *output, const char *path, mgre_error *err)
{
    if (path[0] == '\0')
        return FAIL(err, MGRE_EARGUMENT, "the name of an output file is empty");
    TRY(check_not_input(output, err));
    int descriptor = set_last_part(output->target, path) ? open_target(output) : -1;
    output->file = descriptor < 0 ? NULL : fdopen(descriptor, "w");
    if (!output->file)
        return refuse(output, err);
    setvbuf(output->file, output->buffer, _IOFBF, sizeof output->buffer);
    return MGRE_OK;
}

mgre_status output_open(const char *path, FILE **file, mgre_error *err)
{
    struct output *output = malloc(sizeof *output);
    if (!output)
        return NO_MEMORY(err);
    bool standard = strcmp(path, "-") == 0;
    snprintf(output->name, sizeof output->name, "%s", standard ? "standard output" : path);
    output->target[0] = output->temporary[0] = '\0';
    output->file = standard ? stdout : NULL;
    output->next = outputs;
    sigset_t signals = hold_signals();
    outputs = output;
    release_signals(&signals);
    if (!standard)
        TRY(open_file(output, path, err));
    if (has_twin(output))
        return FAIL(err, MGRE_EARGUMENT, "two results would both go to %.800s", output->name);
    *file = output->file;
    return MGRE_OK;
}

void outputs_blame(mgre_error *err)
{
    for (const struct output *output = outputs; output; output = output->next) {
        if (output->file && ferror(output->file)) {
            message_about(output->name, MGRE_EIO, err);
            return;
        }
    }
}

mgre_status outputs_commit(mgre_error *err)
{
    for (struct output *output = outputs; output; output = output->next) {
        FILE *file = output->file;
        output->file = NULL;
        bool lost = ferror(file);
        if (fclose(file) != 0 || lost)
            return refuse(output, err);
    }
    mgre_status status = MGRE_OK;
    sigset_t signals = hold_signals();
    for (struct output *output = outputs; output && status == MGRE_OK; output = output->next) {
        if (output->temporary[0] && rename(output->temporary, output->target) != 0)
            status = refuse(output, err);
        else
            output->temporary[0] = '\0';
    }
    release_signals(&signals);
    return status;
}

void outputs_release(void)
{
    free(inputs);
    while (outputs) {
        struct output *output = outputs;
        if (output->file && output->file != stdout)
            fclose(output->file);
        sigset_t signals = hold_signals();
        if (output->temporary[0])
            unlink(output->temporary);
        outputs = output->next;
        release_signals(&signals);
        free(output);
    }
}
