// A sheet is a rectangle of planes, one after the other, described by five 32-bit words:
//
//   origin | pitch | planeBytes | width | height

// @inline
export function sheetRow(sheet: usize, plane: i32, y: i32): usize {
  return load<usize>(sheet) + <usize>y * load<usize>(sheet, 4) + <usize>plane * load<usize>(sheet, 8);
}

// @inline
export function sheetWidth(sheet: usize): i32 {
  return load<i32>(sheet, 12);
}

// @inline
export function sheetHeight(sheet: usize): i32 {
  return load<i32>(sheet, 16);
}
