package dev.stoa.formats.value;

import dev.stoa.core.type.DataType;
import dev.stoa.proto.api.ReadOptions.DateOrder;

/** The type of a column, and how its text is to be read. */
public record Notation(DataType type, char decimalMark, DateOrder order) {
  Notation(DataType type) {
    this(type, '.', DateOrder.DMY);
  }
}
