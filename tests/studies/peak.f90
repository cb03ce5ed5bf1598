!> Prints one core's best rate, in flop/s, on twelve independent vectors of fused multiply-adds.
program peak
  use, intrinsic :: iso_fortran_env, only: int64, real64
  implicit none (type, external)
  integer, parameter :: width = 48, repeats = 20000000
  real(real64) :: x(width), best
  integer(int64) :: start, finish, rate
  integer :: trial, i

  call random_number(x)
  best = 0
  do trial = 1, 9
    call system_clock(start, rate)
    do i = 1, repeats
      x = x*0.999_real64 + 0.5_real64
    end do
    call system_clock(finish)
    best = max(best, 2.0_real64*width*repeats*rate/(finish - start))
  end do
  print *, best, sum(x)
end program peak
