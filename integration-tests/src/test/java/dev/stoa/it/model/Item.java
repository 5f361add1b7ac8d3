package dev.stoa.it.model;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;

/** One row. Only the id cannot be null. */
record Item(int id, Long n, String s) {
  /** Which columns a write names besides the id. */
  enum Columns {
    N("id", "n"),
    S("id", "s"),
    BOTH("id", "n", "s");

    private final String names;

    Columns(String... names) {
      this.names = String.join(", ", names);
    }

    String sql() {
      return names;
    }
  }

  static Item of(List<Object> values) {
    return new Item((Integer) values.get(0), (Long) values.get(1), (String) values.get(2));
  }

  /** Returns this row with some of another's values. */
  Item with(Columns columns, Item other) {
    return new Item(id, columns == Columns.S ? n : other.n, columns == Columns.N ? s : other.s);
  }

  Map<String, Object> cells(Columns columns) {
    Map<String, Object> cells = new LinkedHashMap<>();
    cells.put("id", id);
    if (columns != Columns.S) {
      cells.put("n", n);
    }
    if (columns != Columns.N) {
      cells.put("s", s);
    }
    return cells;
  }

  String sql(Columns columns) {
    return cells(columns).values().stream()
        .map(
            value ->
                value instanceof String text ? "'" + text + "'" : Objects.toString(value, "NULL"))
        .collect(Collectors.joining(", ", "(", ")"));
  }
}
