// The controller of a two-wheeled robot, after section VI of Chaki, Gurfinkel and Sinha, "Efficient Verification of
// Periodic Programs Using Sequential Consistency and Snapshots". It makes about 300 shared writes in a hyper-period.
//
//   -D FAULT=1          the sonar task publishes its findings without the lock
//   -D FAULT=2          the display task reads the motors' power without the lock
//   -D HYPER_PERIODS=n  checks n hyper-periods of 96 ms
#include <osek.h>

#ifndef FAULT
#define FAULT 0
#endif
#ifndef HYPER_PERIODS
#define HYPER_PERIODS 1
#endif

enum { FULL_POWER = 100, TOO_CLOSE = 30, BACK_OFF = -20, CALIBRATION_SAMPLES = 4 };
enum mode { CALIBRATING, BALANCING };

signed char read_gyro(void);
signed char read_wheel(int wheel);
signed char read_remote(int axis);
unsigned char read_sonar(void);
void set_motor(int wheel, int power);
void show(int left, int right, int distance);

//@ time_bound 96 * HYPER_PERIODS;

//@ ceiling 3;
DeclareResource(shared_state);

// The balancer's.
enum mode mode;
int samples, gyro_offset;
int rate, tilt, left_speed, right_speed, wanted_forward, wanted_turn;
int forward, drive, turn, left_power, right_power;

// The sonar task's.
int distance = 255, obstacle, speed_limit = FULL_POWER;

static int clamp(int value, int low, int high) { return value < low ? low : value > high ? high : value; }

//@ task priority 3 period 4 wcet 1;
TASK(balancer) {
  if (mode == CALIBRATING) {
    gyro_offset = read_gyro();
    if (++samples == CALIBRATION_SAMPLES)
      mode = BALANCING;
    TerminateTask();
  }
  rate = read_gyro() - gyro_offset;
  tilt = clamp(tilt + rate, -FULL_POWER, FULL_POWER);
  left_speed = read_wheel(0);
  right_speed = read_wheel(1);
  wanted_forward = read_remote(0);
  wanted_turn = read_remote(1);

  GetResource(shared_state);
  forward = clamp(wanted_forward, -FULL_POWER, speed_limit);
  //@ assert keeps_clear: obstacle ==> forward < 0;
  drive = clamp(forward + tilt + rate - left_speed - right_speed, -FULL_POWER / 2, FULL_POWER / 2);
  turn = clamp(wanted_turn, -FULL_POWER / 2, FULL_POWER / 2);
  left_power = drive + turn;
  right_power = drive - turn;
  ReleaseResource(shared_state);

  //@ assert within_range: -FULL_POWER <= left_power <= FULL_POWER && -FULL_POWER <= right_power <= FULL_POWER;
  set_motor(0, left_power);
  set_motor(1, right_power);
  TerminateTask();
}

//@ task priority 2 period 48 wcet 2 arrival 19;
TASK(sonar) {
  int measured = read_sonar();
  if (FAULT != 1)
    GetResource(shared_state);
  distance = measured;
  obstacle = measured < TOO_CLOSE;
  speed_limit = measured < TOO_CLOSE ? BACK_OFF : FULL_POWER;
  if (FAULT != 1)
    ReleaseResource(shared_state);
  TerminateTask();
}

//@ task priority 1 period 96 wcet 3 arrival 30;
TASK(display) {
  if (FAULT != 2)
    GetResource(shared_state);
  int left = left_power;
  int right = right_power;
  int common = drive;
  int seen = distance;
  if (FAULT != 2)
    ReleaseResource(shared_state);
  //@ assert one_sample: left + right == 2 * common;
  show(left, right, seen);
  TerminateTask();
}
