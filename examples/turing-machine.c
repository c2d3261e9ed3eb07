// A mechanical Turing machine with four periodic tasks, after section VI of Chaki, Gurfinkel and Sinha, "Efficient
// Verification of Periodic Programs Using Sequential Consistency and Snapshots". The controller hands out orders;
// the others each drive a motor. It makes about 300 shared writes in a hyper-period.
//
//   -D FAULT=1          the controller orders the move before the write
//   -D FAULT=2          the reader leaves its head on the tape
//   -D HYPER_PERIODS=n  checks n hyper-periods of 500 ms
#include <stdbool.h>

#ifndef FAULT
#define FAULT 0
#endif
#ifndef HYPER_PERIODS
#define HYPER_PERIODS 1
#endif

enum { STROKE = 12, TICKS = 2 * STROKE, STATES = 3 };
enum { LEFT = -1, RIGHT = 1 };

struct motor {
  int position, power;
};

struct rule {
  bool bit;
  int direction, next;
};

bool sense_bit(void);

static const struct rule rules[STATES][2] = {
    {{1, RIGHT, 1}, {1, LEFT, 2}},
    {{1, LEFT, 0}, {0, RIGHT, 1}},
    {{0, LEFT, 1}, {1, RIGHT, 0}},
};

struct motor head, lever, tape;
int state, direction;
bool bit_read, bit_to_write;
bool must_read = true, must_write, must_move, has_bit;

/*@ time_bound 500 * HYPER_PERIODS;
    racy must_read, must_write, must_move, has_bit;
    // Between reading a cell and writing it.
    ghost int cell_open;
*/

// One tick of a motor, which stands still if its power is 0.
static void tick(struct motor *motor, int power) {
  motor->power = power;
  motor->position += power;
}

//@ task priority 4 period 250 wcet 10;
void writer(void) {
  bool wanted = must_write;
  //@ assert lever_is_free: wanted ==> head.position == 0;
  for (int step = 0; step < TICKS; step++)
    tick(&lever, !wanted ? 0 : step < STROKE ? 1 : -1);
  if (wanted) {
    must_write = false;
    //@ ghost cell_open = 0;
  }
}

//@ task priority 3 period 250 wcet 10;
void reader(void) {
  bool wanted = must_read;
  for (int step = 0; step < STROKE; step++)
    tick(&head, wanted);
  if (wanted) {
    bit_read = sense_bit();
    //@ ghost cell_open = 1;
  }
  for (int step = FAULT == 2; step < STROKE; step++)
    tick(&head, -wanted);
  if (wanted) {
    must_read = false;
    has_bit = true;
  }
}

//@ task priority 2 period 250 wcet 10;
void tape_mover(void) {
  bool wanted = must_move && !must_write;
  //@ assert tape_is_free: wanted ==> head.position == 0 && lever.position == 0;
  //@ assert cell_is_written: wanted ==> !cell_open;
  for (int step = 0; step < TICKS; step++)
    tick(&tape, wanted ? direction : 0);
  if (wanted) {
    tape.position = 0;
    must_move = false;
    must_read = true;
  }
}

//@ task priority 1 period 500 wcet 440;
void controller(void) {
  if (!has_bit)
    return;
  const struct rule *rule = &rules[state][bit_read];
  has_bit = false;
  state = rule->next;
  bit_to_write = rule->bit;
  direction = rule->direction;
  if (FAULT == 1) {
    must_move = true;
    must_write = true;
  } else {
    must_write = true;
    must_move = true;
  }
}
