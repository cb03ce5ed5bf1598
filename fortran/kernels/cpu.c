/* Fortran cannot ask the CPU what it supports: 2 for AVX-512, 1 for AVX2 with FMA, and else 0. */
int loopbounce_vector_level(void) {
#if defined(__x86_64__) && defined(__GNUC__)
  if (!(__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))) return 0;
  return 1 + (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl"));
#else
  return 0;
#endif
}

/* Nor can a pure procedure read what another thread is changing. */
void loopbounce_read_flag(const volatile int *flag, int *value) { *value = flag ? *flag : 0; }
