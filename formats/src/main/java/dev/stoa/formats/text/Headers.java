package dev.stoa.formats.text;

import dev.stoa.formats.file.Place;
import dev.stoa.formats.text.Sample.Cell;
import dev.stoa.formats.text.Sample.Row;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.IntStream;

/** Finds the header below any titles. Where passing over a line could lose a record, it asks. */
final class Headers {
  private static final int MAX_TITLE_ROWS = 30;

  private Headers() {}

  /** Takes a sample with at least one row that is not empty. */
  static Row find(String file, Sample sample) {
    List<Row> rows = sample.filledRows();
    Row first = rows.get(0);
    int most = rows.stream().mapToInt(Row::filled).max().orElseThrow();
    Row header =
        afterGap(sample)
            .or(
                () ->
                    rows.stream()
                        .limit(MAX_TITLE_ROWS)
                        .filter(row -> 2 * row.filled() > most)
                        .findFirst()
                        .filter(row -> isProvedHeader(sample, first, row)))
            .orElse(first);
    if (header.equals(first)
        && most > 1
        && first.filled() == 1
        && first.cells().size() != 2
        && (first.cells().size() > 2 || rows.get(1).filled() > 1)) {
      throw new Place(file, first.line())
          .malformed(
              "this may be a title or the header. Say which line names the columns with --header-line, or give --delimiter.");
    }
    if (looksLikeData(sample, header)) {
      throw new Place(file, header.line())
          .malformed(
              "this looks like a record, and not like names of columns. Say --header-line 0 if there is no header, or --header-line "
                  + header.line()
                  + " if it is one.");
    }
    return header;
  }

  /** Returns a row that follows an empty one, and is fuller than all above it. */
  private static Optional<Row> afterGap(Sample sample) {
    List<Row> rows = sample.rows();
    int fullest = 0;
    for (int index = 1; index < Math.min(rows.size(), MAX_TITLE_ROWS); index++) {
      Row above = rows.get(index - 1);
      Row row = rows.get(index);
      fullest = Math.max(fullest, above.filled());
      if (above.filled() == 0
          && fullest > 0
          && row.filled() > fullest
          && (fullest == 1 || isWordy(row))) {
        return Optional.of(row);
      }
    }
    return Optional.empty();
  }

  /** Returns whether a row is the header though there are sparse ones above it. */
  private static boolean isProvedHeader(Sample sample, Row first, Row row) {
    boolean headsFigures =
        IntStream.range(0, row.cells().size())
            .anyMatch(column -> isOf(sample, row, column, Cell::isFigure));
    return isWordy(row) && (headsFigures || (first.filled() == 1 && row.filled() > 2));
  }

  private static boolean isWordy(Row row) {
    return row.cells().stream().noneMatch(Cell::isFigure);
  }

  /** Years, and the 0, 1, 2 of pandas, are common enough as names. */
  private static boolean looksLikeData(Sample sample, Row row) {
    boolean found = false;
    for (int column = 0; column < row.cells().size(); column++) {
      Cell cell = row.cells().get(column);
      if (!cell.isEmpty() && isOf(sample, row, column, Cell::isFigure)) {
        if (!isOf(
            sample,
            row,
            column,
            other -> other.type().equals(cell.type()) && (other.quoted() || !cell.quoted()))) {
          return false;
        }
        found |=
            !(cell.text().matches("(19|20)\\d\\d")
                || (cell.text().equals(Integer.toString(column))
                    && row.cells().stream().allMatch(Cell::isFigure)));
      }
    }
    return found;
  }

  /** Returns whether a column has values below a row, and all pass a test. */
  private static boolean isOf(Sample sample, Row row, int column, Predicate<Cell> test) {
    return sample.below(row, column).findAny().isPresent()
        && sample.below(row, column).allMatch(test);
  }
}
