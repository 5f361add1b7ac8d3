package dev.stoa.coordinator.console;

import dev.stoa.client.internal.SqlResult;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/**
 * As much of a query's result as a page can show. Every value is text, since a browser would round
 * a number.
 */
final class ShownRows {
  private static final int MAX_ROWS = 1000;
  private static final int MAX_CELLS = 50_000;
  private static final int MAX_CELL_CHARACTERS = 4096;
  private static final int MAX_CHARACTERS = 2 << 20;

  private final List<DataType> types;
  private final List<List<@Nullable String>> rows = new ArrayList<>();
  private int characters;
  private int cutCells;

  private ShownRows(List<DataType> types) {
    this.types = types;
  }

  /** Reads no further than it shows. */
  static Map<String, Object> of(SqlResult result) {
    ShownRows shown = new ShownRows(result.types());
    boolean whole = shown.addAll(result);
    return Map.of(
        "columns",
        IntStream.range(0, result.names().size())
            .mapToObj(i -> heading(result.names().get(i), result.types().get(i)))
            .toList(),
        "rows",
        shown.rows,
        "more",
        !whole,
        "cutCells",
        shown.cutCells);
  }

  private static Map<String, Object> heading(String name, DataType type) {
    return Map.of("name", name, "type", type.toString(), "number", type.isNumber());
  }

  private boolean addAll(SqlResult result) {
    for (Batch batch = result.next(); batch != null; batch = result.next()) {
      for (int row = 0; row < batch.rows(); row++) {
        if (rows.size() == MAX_ROWS
            || rows.size() * types.size() >= MAX_CELLS
            || characters >= MAX_CHARACTERS) {
          return false;
        }
        List<@Nullable String> cells = new ArrayList<>();
        for (int column = 0; column < types.size(); column++) {
          DataType type = types.get(column);
          Object value = Values.get(type, batch.column(column), row);
          cells.add(value == null ? null : fit(ValueText.format(type, value)));
        }
        rows.add(cells);
      }
    }
    return true;
  }

  private String fit(String text) {
    characters += Math.min(text.length(), MAX_CELL_CHARACTERS);
    if (text.codePointCount(0, text.length()) <= MAX_CELL_CHARACTERS) {
      return text;
    }
    cutCells++;
    return text.substring(0, text.offsetByCodePoints(0, MAX_CELL_CHARACTERS)) + "…";
  }
}
