// OpenMP is not modelled, so nothing that follows one of its pragmas is proved.
// expect data-race: unknown
int total;
#pragma omp declare target
#pragma omp end declare target

int main(void) {
  if (total == 0)
#pragma omp parallel for
    for (int i = 0; i < 4; i++)
      total += i;
  return 0;
}
