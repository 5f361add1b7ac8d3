package dev.stoa.core.type;

import dev.stoa.core.error.Failure;

/** A column of a table. Its id is positive and never reused; its name is only a label. */
public record Column(int id, String name, DataType type, boolean nullable) {
  public Column {
    Names.check("column", name);
    if (id < 1) {
      throw Failure.invalidRequest("Column '%s' needs a positive id, not %d.", name, id);
    }
  }
}
