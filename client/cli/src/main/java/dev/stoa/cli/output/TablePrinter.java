package dev.stoa.cli.output;

import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.DataType;
import java.io.IOException;
import java.io.Writer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jline.utils.WCWidth;
import org.jspecify.annotations.Nullable;

/**
 * Aligns columns for people. The first rows fix the widths; a later or very long value that is
 * wider pushes the rest of its line to the right, and is never cut.
 */
final class TablePrinter extends ResultPrinter {
  private static final int MEASURED_ROWS = 1_000;
  private static final int MEASURED_CHARACTERS = 1 << 20;
  private static final int MAX_PADDED_WIDTH = 100;

  private final Writer out;

  /** The header and the first rows, until the widths are fixed. */
  private final List<List<String>> held = new ArrayList<>();

  private long heldCharacters;
  private List<DataType> types = List.of();
  private int[] widths = {};

  TablePrinter(Writer out) {
    this.out = out;
  }

  /** Turns the one row on its side, so that it fits a screen. */
  @Override
  public void object(Report report) throws IOException {
    List<String> values = cells(report.types(), report.rows().get(0));
    List<List<@Nullable Object>> rows = new ArrayList<>();
    for (String name : report.names()) {
      rows.add(Arrays.asList(name, values.get(rows.size())));
    }
    plain(List.of("name", "value"), List.of(DataType.VARCHAR, DataType.VARCHAR), rows);
  }

  @Override
  void begin(List<String> names, List<DataType> columnTypes) {
    types = columnTypes;
    widths = new int[names.size()];
    heldCharacters = 0;
    hold(names.stream().map(Printable::cell).toList());
  }

  @Override
  void row(List<DataType> columnTypes, List<? extends @Nullable Object> values) throws IOException {
    List<String> cells = cells(columnTypes, values);
    if (held.isEmpty()) {
      line(cells);
      return;
    }
    hold(cells);
    if (held.size() > MEASURED_ROWS || heldCharacters > MEASURED_CHARACTERS) {
      release();
    }
  }

  @Override
  void end(Duration elapsed) throws IOException {
    release();
  }

  @Override
  void breakOff() throws IOException {
    release();
    flush();
  }

  @Override
  void flush() throws IOException {
    out.flush();
  }

  private void hold(List<String> cells) {
    held.add(cells);
    for (int column = 0; column < widths.length; column++) {
      String cell = cells.get(column);
      widths[column] = Math.max(widths[column], Math.min(MAX_PADDED_WIDTH, width(cell)));
      heldCharacters += cell.length() + 1;
    }
  }

  private void release() throws IOException {
    for (int row = 0; row < held.size(); row++) {
      line(held.get(row));
      if (row == 0) {
        out.write(IntStream.of(widths).mapToObj("-"::repeat).collect(Collectors.joining("-+-")));
        out.write('\n');
      }
    }
    held.clear();
  }

  private void line(List<String> cells) throws IOException {
    StringBuilder line = new StringBuilder();
    for (int column = 0; column < widths.length; column++) {
      String cell = cells.get(column);
      String padding = " ".repeat(Math.max(0, widths[column] - width(cell)));
      line.append(column == 0 ? "" : " | ");
      if (types.get(column).isNumber()) {
        line.append(padding).append(cell);
      } else {
        line.append(cell).append(column == widths.length - 1 ? "" : padding);
      }
    }
    out.append(line.append('\n'));
  }

  private static List<String> cells(List<DataType> types, List<? extends @Nullable Object> values) {
    List<String> cells = new ArrayList<>(values.size());
    for (Object value : values) {
      DataType type = types.get(cells.size());
      cells.add(value == null ? "NULL" : Printable.cell(ValueText.format(type, value)));
    }
    return cells;
  }

  /** Returns how many columns of a terminal the text takes. */
  private static int width(String text) {
    int width = 0;
    for (int at = 0; at < text.length(); ) {
      int point = text.codePointAt(at);
      width += point < 0x80 ? 1 : Math.max(0, WCWidth.wcwidth(point));
      at += Character.charCount(point);
    }
    return width;
  }
}
