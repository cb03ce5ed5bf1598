!> What the CPU can do, as cpu.c finds it.
module processors
  use, intrinsic :: iso_c_binding, only: c_int
  implicit none (type, external)
  private
  public :: vector_level

  interface
    !> 2 for AVX-512, 1 for AVX2 with FMA, and else 0.
    pure integer(c_int) function vector_level() bind(c, name="loopbounce_vector_level")
      import :: c_int
      implicit none (type, external)
    end function vector_level
  end interface
end module processors
