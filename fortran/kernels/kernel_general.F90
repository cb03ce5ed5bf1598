!> The inner loop, for any number of channels. It does not vectorise.
module kernel_general
  use constants, only: dp, lanes
  use radial_operators, only: radial_operator
  use wave_batches, only: wave_batch, batch_result, determinant_only, there_and_back, keep_inward
  implicit none (type, external)
  private
  public :: sweep_batch

contains

#define ANY_CHANNELS
#include "kernel_set.inc"
end module kernel_general
