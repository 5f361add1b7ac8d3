package dev.stoa.formats.text;

import dev.stoa.core.type.DataType;
import dev.stoa.formats.value.FieldReader;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The first records of a file under one dialect, read without complaint. Each byte is a character.
 */
record Sample(Dialect dialect, List<Sample.Row> rows) {
  private static final int MAX_ROWS = 200;

  /** {@code padded} is whether a space comes before it. */
  record Cell(String text, boolean quoted, boolean padded) {
    boolean isEmpty() {
      return text.isBlank();
    }

    Optional<DataType> type() {
      return FieldReader.typeOf(text);
    }

    /** Returns whether it is a number or a time, as few names are. */
    boolean isFigure() {
      return type().filter(type -> type.isNumber() || type.isTemporal()).isPresent();
    }
  }

  /** One whose quotes make no sense has the whole line as its only cell. */
  record Row(int offset, long line, List<Cell> cells) {
    int filled() {
      return (int) cells.stream().filter(cell -> !cell.isEmpty()).count();
    }
  }

  /** Leaves out the last record unless the head is the whole file, or has no other. */
  static Sample of(String head, boolean isWhole, int offset, long firstLine, Dialect dialect) {
    List<Row> rows = new ArrayList<>();
    long line = firstLine;
    for (int start = offset, end; start < head.length() && rows.size() < MAX_ROWS; start = end) {
      List<Cell> cells = new ArrayList<>();
      end = readCells(head, start, dialect, cells);
      if (end < 0) {
        end = endOfField(head, start, Dialect.LINES);
        cells = List.of(new Cell(head.substring(start, end), false, false));
      }
      if (end == head.length() && !isWhole && !rows.isEmpty()) {
        break;
      }
      end += head.startsWith("\r\n", end) ? 2 : 1;
      rows.add(new Row(start, line, cells));
      line += head.substring(start, Math.min(end, head.length())).lines().count();
    }
    return new Sample(dialect, rows);
  }

  /** Returns where the record's line end is, or -1. */
  private static int readCells(String head, int start, Dialect dialect, List<Cell> cells) {
    for (int at = start; ; at++) {
      boolean padded = head.startsWith(" ", at);
      at = afterPadding(head, at, dialect);
      boolean quoted = head.startsWith("\"", at);
      int end = quoted ? closingQuote(head, at + 1) : endOfField(head, at, dialect);
      if (end < 0) {
        return -1;
      }
      cells.add(
          new Cell(
              quoted ? head.substring(at + 1, end).replace("\"\"", "\"") : head.substring(at, end),
              quoted,
              padded));
      at = quoted ? afterPadding(head, end + 1, dialect) : end;
      if (at == head.length() || head.charAt(at) != dialect.delimiter()) {
        return at == head.length() || dialect.endsField(head.charAt(at)) ? at : -1;
      }
    }
  }

  private static int closingQuote(String head, int from) {
    int at = head.indexOf('"', from);
    while (at >= 0 && head.startsWith("\"", at + 1)) {
      at = head.indexOf('"', at + 2);
    }
    return at;
  }

  private static int endOfField(String head, int from, Dialect dialect) {
    int at = from;
    while (at < head.length() && !dialect.endsField(head.charAt(at))) {
      at++;
    }
    return at;
  }

  private static int afterPadding(String head, int from, Dialect dialect) {
    int at = from;
    while (at < head.length() && dialect.isPadding(head.charAt(at))) {
      at++;
    }
    return at;
  }

  List<Row> filledRows() {
    return rows.stream().filter(row -> row.filled() > 0).toList();
  }

  /** Returns the cells of a column below a row that have a value. */
  Stream<Cell> below(Row row, int column) {
    return rows.stream()
        .filter(later -> later.line() > row.line() && column < later.cells().size())
        .map(later -> later.cells().get(column))
        .filter(cell -> !cell.isEmpty());
  }
}
