/* Barriers. As with condition variables, a round starts only when the last one has been left. */
#include "library.h"

#define SERIAL_THREAD (-1)

struct barrier {
  int count;
  int arrived;
  int leaving;
};

int pthread_barrier_init(struct barrier *barrier, const void *attributes, int count) {
  if (count <= 0)
    return EINVAL;
  begin_step();
  barrier->count = count;
  barrier->arrived = 0;
  barrier->leaving = 0;
  end_step();
  return 0;
}

int pthread_barrier_destroy(struct barrier *barrier) {
  begin_step();
  await(barrier->leaving == 0);
  int busy = barrier->arrived != 0;
  expect(!busy, "destroys a barrier at which a thread waits");
  if (!busy)
    barrier->count = 0;
  end_step();
  return busy ? EBUSY : 0;
}

int pthread_barrier_wait(struct barrier *barrier) {
  begin_step();
  await(barrier->leaving == 0);
  int count = barrier->count;
  int arrived = barrier->arrived + 1;
  if (ALONE && (count == 0 || AMONG_OTHERS))
    limit("no other thread uses the barrier");
  expect(count > 0, "waits at a barrier that is not initialised");
  if (arrived >= count) {
    barrier->arrived = 0;
    barrier->leaving = arrived - 1;
    end_step();
    return SERIAL_THREAD;
  }
  barrier->arrived = arrived;
  end_step();

  begin_step();
  int leaving = barrier->leaving;
  await(leaving > 0);
  barrier->leaving = leaving - 1;
  end_step();
  return 0;
}
