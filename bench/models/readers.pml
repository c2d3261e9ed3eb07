/* The twin of readers.c. */
#ifndef N
#define N 2
#endif
#define take(semaphore) d_step { !semaphore -> semaphore = 1 }
byte readers, writers, reading, writing;
byte counting_readers, counting_writers, gate, resource;

active [N] proctype reader() {
  byte count;
  do
  :: take(gate);
     take(counting_readers);
     count = readers + 1;
     readers = count;
     if
     :: count == 1 -> take(resource)
     :: else
     fi;
     counting_readers = 0;
     gate = 0;
     reading++;
     assert(writing == 0);
     reading--;
     take(counting_readers);
     count = readers - 1;
     readers = count;
     if
     :: count == 0 -> resource = 0
     :: else
     fi;
     counting_readers = 0
  od
}

active [N] proctype writer() {
  byte count;
  do
  :: take(counting_writers);
     count = writers + 1;
     writers = count;
     if
     :: count == 1 -> take(gate)
     :: else
     fi;
     counting_writers = 0;
     take(resource);
     writing++;
     assert(writing == 1 && reading == 0);
     writing--;
     resource = 0;
     take(counting_writers);
     count = writers - 1;
     writers = count;
     if
     :: count == 0 -> gate = 0
     :: else
     fi;
     counting_writers = 0
  od
}
