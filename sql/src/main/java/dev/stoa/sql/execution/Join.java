package dev.stoa.sql.execution;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.type.DataType;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A hash join, whose rows are the left input's columns and then the right's. With no keys, every
 * pair of rows is tried.
 *
 * @param condition what a pair must satisfy besides the keys: one BOOLEAN, over the joined row
 */
public record Join(Kind kind, Step left, Step right, List<Key> keys, @Nullable Expression condition)
    implements Step {
  /** Which sides keep their rows that match nothing. */
  public enum Kind {
    INNER,
    LEFT,
    RIGHT,
    FULL
  }

  /** A column of each input, by position. They have one type, and must be equal. */
  public record Key(int left, int right, boolean nullsMatch) {}

  @Override
  public List<DataType> types() {
    return Stream.concat(left.types().stream(), right.types().stream()).toList();
  }

  @Override
  public List<Step> inputs() {
    return List.of(left, right);
  }

  @Override
  public Cursor open(Execution execution) {
    return new JoinCursor(this, execution);
  }

  @Override
  public Description describe(List<String> inputLabels) {
    int leftWidth = left.types().size();
    List<String> details = new ArrayList<>();
    for (Key key : keys) {
      details.add(
          "key: "
              + inputLabels.get(key.left())
              + (key.nullsMatch() ? " IS NOT DISTINCT FROM " : " = ")
              + inputLabels.get(leftWidth + key.right()));
    }
    if (condition != null) {
      details.add("condition: " + Description.naming(inputLabels).of(condition));
    }
    String method = keys.isEmpty() ? "Nested loop join" : "Hash join";
    return new Description(
        method + " (" + kind.name().toLowerCase(Locale.ROOT) + ")", details, inputLabels);
  }
}
