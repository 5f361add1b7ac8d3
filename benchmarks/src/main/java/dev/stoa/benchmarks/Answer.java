package dev.stoa.benchmarks;

import dev.stoa.client.Result;
import dev.stoa.client.Row;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/** The rows of a query, from any system. */
public record Answer(List<List<@Nullable Object>> rows) {
  /** Sums of doubles depend on the order of their terms. */
  private static final double RELATIVE_ERROR = 1e-10;

  /** Two systems gave different answers. */
  public static final class MismatchException extends RuntimeException {
    private static final long serialVersionUID = 1L;

    MismatchException(String question, Answer actual, Answer expected) {
      super(
          "The answers differ for:%n%s%nStoa:     %s%nExpected: %s"
              .formatted(question, actual.rows(), expected.rows()));
    }
  }

  public static Answer of(Result result) {
    List<List<@Nullable Object>> rows = new ArrayList<>();
    for (Row row : result.toList()) {
      rows.add(row.values());
    }
    return new Answer(rows);
  }

  public static Answer ofRow(Object... values) {
    List<List<@Nullable Object>> rows = new ArrayList<>();
    rows.add(new ArrayList<@Nullable Object>(List.of(values)));
    return new Answer(rows);
  }

  /** Fails unless the rows agree in order: exactly, but for the last digits of a double. */
  public void check(Answer expected, String question) {
    check(expected, question, Answer::agree);
  }

  /** As {@link #check}, for a peer that rounds quotients and averages to six decimal places. */
  public void checkToSixPlaces(Answer expected, String question) {
    check(
        expected,
        question,
        (own, other) ->
            agree(own, other)
                || (own instanceof Double exact
                    && other instanceof BigDecimal rounded
                    && Math.abs(exact - rounded.doubleValue()) <= 1e-6));
  }

  private void check(
      Answer expected, String question, BiPredicate<@Nullable Object, @Nullable Object> agreement) {
    boolean same = rows.size() == expected.rows.size();
    for (int row = 0; same && row < rows.size(); row++) {
      same = rows.get(row).size() == expected.rows.get(row).size();
      for (int column = 0; same && column < rows.get(row).size(); column++) {
        same = agreement.test(rows.get(row).get(column), expected.rows.get(row).get(column));
      }
    }
    if (!same) {
      throw new MismatchException(question, this, expected);
    }
  }

  private static boolean agree(@Nullable Object left, @Nullable Object right) {
    if (Objects.deepEquals(left, right)) {
      return true;
    }
    if (!(left instanceof Number a) || !(right instanceof Number b)) {
      return false;
    }
    if (a instanceof Double || b instanceof Double) {
      return Math.abs(a.doubleValue() - b.doubleValue())
          <= RELATIVE_ERROR * Math.min(Math.abs(a.doubleValue()), Math.abs(b.doubleValue()));
    }
    return new BigDecimal(a.toString()).compareTo(new BigDecimal(b.toString())) == 0;
  }
}
