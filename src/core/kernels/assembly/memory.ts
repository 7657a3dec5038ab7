/** The first address that the kernels' own scratch memory leaves free. */
export function firstFreeAddress(): usize {
  return __heap_base;
}
