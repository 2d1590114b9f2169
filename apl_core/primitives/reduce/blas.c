/* Finding the libraries. They are never unloaded, since they may have threads and exit handlers. */
#include "primitives/reduce/blas.h"

#ifdef APL_HAVE_BLAS
#include <dlfcn.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <string.h>

static const char *const BLAS_NAMES[] = {"libopenblas.so.0", "libopenblas.so", "libopenblas.dylib",
                                         NULL};
static const char *const LAPACK_NAMES[] = {"liblapacke.so.3", "liblapacke.so", "liblapacke.dylib",
                                           NULL};

static void *open_first(const char *const *names, int flags) {
  sigset_t all; /* signals are the host's, so any thread that a library starts must block them */
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  void *library = NULL;
  for (; *names && !library; names++)
    library = dlopen(*names, RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE | flags);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  return library;
}

/* `function` points to a function pointer. */
static bool find(void *library, const char *name, void *function) {
  void *address = library ? dlsym(library, name) : NULL;
  memcpy(function, (const void *)&address, sizeof address);
  return address != NULL;
}

/* OpenBLAS starts a thread for each core that the loading thread may run on. */
static void *open_without_threads(void) {
#if defined(__linux__)
  cpu_set_t allowed;
  cpu_set_t one;
  int core = sched_getcpu();
  CPU_ZERO(&one);
  if (core >= 0) CPU_SET(core, &one);
  bool pinned = sched_getaffinity(0, sizeof allowed, &allowed) == 0 &&
                sched_setaffinity(0, sizeof one, &one) == 0;
#endif
  void *library = open_first(BLAS_NAMES, 0);
#if defined(__linux__)
  if (pinned) sched_setaffinity(0, sizeof allowed, &allowed);
#endif
  void (*set_threads)(int) = NULL;
  if (find(library, "openblas_set_num_threads", (void *)&set_threads)) set_threads(1);
  return library;
}

/* If the host has loaded OpenBLAS already, its settings are the host's. */
static void load_blas(apl_blas *blas) {
  void *library = open_first(BLAS_NAMES, RTLD_NOLOAD);
  if (!library) library = open_without_threads();
  int (*threads)(void) = NULL;
  blas->serial = find(library, "openblas_get_num_threads", (void *)&threads) && threads() == 1;
  if (find(library, "cblas_dtrsm", (void *)&blas->dtrsm))
    find(library, "cblas_dgemm", (void *)&blas->dgemm);
}

static bool find_lapack(apl_blas *blas, void *library) {
  return find(library, "LAPACKE_dgetrf_work", (void *)&blas->dgetrf) &&
         find(library, "LAPACKE_dlaswp_work", (void *)&blas->dlaswp) &&
         find(library, "LAPACKE_dgeqrt3_work", (void *)&blas->dgeqrt3) &&
         find(library, "LAPACKE_dlarfb_work", (void *)&blas->dlarfb);
}

/* Some builds of OpenBLAS include LAPACKE. */
static void load_lapack(apl_blas *blas) {
  blas->has_lapack = find_lapack(blas, open_first(BLAS_NAMES, RTLD_NOLOAD)) ||
                     find_lapack(blas, open_first(LAPACK_NAMES, 0));
}
#else
static void load_blas(apl_blas *blas) { blas->dgemm = NULL; }
static void load_lapack(apl_blas *blas) { blas->has_lapack = false; }
#endif

const apl_blas *apl_open_blas(apl_context *context) {
  if (!context->blas) {
    context->blas = apl_allocate_zeroed(context, 1, sizeof *context->blas);
    if (context->blas) load_blas(context->blas);
  }
  return context->blas;
}

const apl_blas *apl_open_lapack(apl_context *context) {
  if (!apl_open_blas(context)) return NULL;
  apl_blas *blas = context->blas;
  if (blas->dgemm && !blas->sought_lapack) load_lapack(blas);
  blas->sought_lapack = true;
  return blas;
}

bool apl_parallel_blas(apl_context *context, int64_t task_count, int64_t work, apl_task run,
                       void *job) {
  if (context->blas->serial) return apl_parallel(context, task_count, work, run, job);
  for (int64_t task = 0; task < task_count; task++) {
    run(job, task, 0);
    if (!apl_poll(context, work / task_count + 1)) return false;
  }
  return true;
}
