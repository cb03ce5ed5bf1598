! The body of a kernel module: sweep.F90 for real and complex nu^2, and the routine that picks
! among the copies. They are for one to three channels, and four at real nu^2; with MANY_CHANNELS for any number; and
! with YARDSTICK for three at complex nu^2 alone.

  pure subroutine sweep_batch(op, batch, mode, ratios, outcome, green, free)
    type(radial_operator), intent(in) :: op
    type(wave_batch), intent(in) :: batch
    integer, intent(in) :: mode
    !> Its second extent is 1 for real nu^2 and 2 for complex.
    real(dp), contiguous, intent(out) :: ratios(:, :, :, :)
    type(batch_result), intent(out) :: outcome
    real(dp), contiguous, intent(out) :: green(:, :, :), free(:, :)

#define ARGUMENTS op%channels, op%points + 1, op%step, op%radius, op%scaled, batch, mode, ratios, outcome, green, free
#if defined(MANY_CHANNELS)
    if (size(ratios, 2) == 1) call real_many(ARGUMENTS)
    if (size(ratios, 2) == 2) call complex_many(ARGUMENTS)
#elif defined(YARDSTICK)
    call complex_3(ARGUMENTS)
#else
    if (size(ratios, 2) == 1 .and. op%channels == 1) call real_1(ARGUMENTS)
    if (size(ratios, 2) == 2 .and. op%channels == 1) call complex_1(ARGUMENTS)
    if (size(ratios, 2) == 1 .and. op%channels == 2) call real_2(ARGUMENTS)
    if (size(ratios, 2) == 2 .and. op%channels == 2) call complex_2(ARGUMENTS)
    if (size(ratios, 2) == 1 .and. op%channels == 3) call real_3(ARGUMENTS)
    if (size(ratios, 2) == 1 .and. op%channels == 4) call real_4(ARGUMENTS)
    if (size(ratios, 2) == 2 .and. op%channels == 3) call complex_3(ARGUMENTS)
#endif
  end subroutine sweep_batch

#define NPARTS 1
#define NUMBER real(dp)
#define JOIN(re, im) (re)
#define IMAG(z) 0.0_dp
#define RECIPROCAL(z) (1/z)

#if defined(MANY_CHANNELS)
#define SWEEP real_many
#define NCHAN n
#include "sweep.F90"
#elif !defined(YARDSTICK)
#define SWEEP real_1
#define NCHAN 1
#include "sweep.F90"
#define SWEEP real_2
#define NCHAN 2
#include "sweep.F90"
#define SWEEP real_3
#define NCHAN 3
#include "sweep.F90"
#define SWEEP real_4
#define NCHAN 4
#include "sweep.F90"
#endif

#undef NPARTS
#undef NUMBER
#undef JOIN
#undef IMAG
#undef RECIPROCAL
#define NPARTS 2
#define NUMBER complex(dp)
#define JOIN(re, im) cmplx(re, im, dp)
#define IMAG(z) aimag(z)
#define RECIPROCAL(z) (conjg(z)*(1/(real(z, dp)**2 + aimag(z)**2)))

#if defined(MANY_CHANNELS)
#define SWEEP complex_many
#define NCHAN n
#include "sweep.F90"
#else
#if !defined(YARDSTICK)
#define SWEEP complex_1
#define NCHAN 1
#include "sweep.F90"
#define SWEEP complex_2
#define NCHAN 2
#include "sweep.F90"
#endif
#define SWEEP complex_3
#define NCHAN 3
#include "sweep.F90"
#endif
