// N readers and N writers, with priority for writers (Courtois, Heymans and Parnas). Its twin is readers.pml.
#ifndef N
#define N 2
#endif
int readers, writers, reading, writing;
int counting_readers, counting_writers, gate, resource;
//@ racy readers, writers, reading, writing, counting_readers, counting_writers, gate, resource;

static void take(int *semaphore) {
  //@ when !*semaphore;
  { *semaphore = 1; }
}

//@ thread N; repeat;
void reader(void) {
  take(&gate);
  take(&counting_readers);
  if (++readers == 1)
    take(&resource);
  counting_readers = 0;
  gate = 0;
  //@ atomic;
  { reading++; }
  //@ assert no_writer: writing == 0;
  //@ atomic;
  { reading--; }
  take(&counting_readers);
  if (--readers == 0)
    resource = 0;
  counting_readers = 0;
}

//@ thread N; repeat;
void writer(void) {
  take(&counting_writers);
  if (++writers == 1)
    take(&gate);
  counting_writers = 0;
  take(&resource);
  //@ atomic;
  { writing++; }
  //@ assert alone: writing == 1 && reading == 0;
  //@ atomic;
  { writing--; }
  resource = 0;
  take(&counting_writers);
  if (--writers == 0)
    gate = 0;
  counting_writers = 0;
}
