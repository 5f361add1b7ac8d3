package dev.stoa.core.type;

import dev.stoa.core.error.Failure;

/** A column of a table. Its id is positive and never reused; its name is only a label. */
public record Column(int id, String name, DataType type, boolean nullable) {
  /** Greater ids stand for values that are not stored, such as the oid. */
  private static final int MAX_ID = 1 << 30;

  public Column {
    Names.check("column", name);
    if (id < 1 || id > MAX_ID) {
      throw Failure.invalidRequest(
          "Column '%s' needs an id from 1 to %d, not %d.", name, MAX_ID, id);
    }
  }
}
