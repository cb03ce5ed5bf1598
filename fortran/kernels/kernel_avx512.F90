!> The inner loop for one to three channels, compiled with AVX-512.
module kernel_avx512
  use constants, only: dp, lanes
  use status_codes, only: success
  use interrupts, only: poll
  use radial_operators, only: radial_operator
  use wave_batches, only: wave_batch, batch_result, determinant_only, there_and_back, keep_inward
  implicit none (type, external)
  private
  public :: sweep_batch

contains

#include "kernel_set.inc"
end module kernel_avx512
