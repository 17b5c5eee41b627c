// A pixel or a rectangle of the picture, and its code.

/** @typedef {{ row: number, column: number }} Pixel */

export class Selection {
  /**
   * It includes both corners.
   * @param {Pixel} corner
   * @param {Pixel} opposite
   */
  constructor(corner, opposite) {
    this.x = Math.min(corner.column, opposite.column);
    this.y = Math.min(corner.row, opposite.row);
    this.width = Math.abs(corner.column - opposite.column) + 1;
    this.height = Math.abs(corner.row - opposite.row) + 1;
  }

  get isPoint() {
    return this.width === 1 && this.height === 1;
  }

  /** As a value. */
  get code() {
    const point = `point(${this.x}, ${this.y})`;
    return this.isPoint ? point : `rect(${point}, ${this.width}, ${this.height})`;
  }

  /** As a call that keeps only this. */
  get crop() {
    return `.crop(${this.x}, ${this.y}, ${this.width}, ${this.height})`;
  }
}
