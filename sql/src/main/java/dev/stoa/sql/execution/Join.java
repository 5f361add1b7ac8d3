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
 * @param condition what a pair must satisfy besides the keys: one BOOLEAN, over both rows
 */
public record Join(
    Kind kind,
    Step left,
    Step right,
    List<Key> keys,
    @Nullable Expression condition,
    Tactics tactics)
    implements Step {
  /** What a join gives. */
  public enum Kind {
    INNER,
    LEFT,
    RIGHT,
    FULL,
    /** The left rows that have a match, once each and without the right's columns. */
    SEMI,
    /** The left rows that have no match. */
    ANTI;

    public boolean givesPairs() {
      return this != SEMI && this != ANTI;
    }

    public boolean keepsUnmatched(boolean ofLeft) {
      return this == FULL || (ofLeft ? this == LEFT || this == ANTI : this == RIGHT);
    }
  }

  /** A column of each input, by position. They have one type, and must be equal. */
  public record Key(int left, int right, boolean nullsMatch) {
    int of(boolean ofLeft) {
      return ofLeft ? left : right;
    }
  }

  /**
   * What changes a join's speed and never its result.
   *
   * @param leftRows how many rows the input is expected to have
   * @param sendsKeys whether one input's keys may filter the scans of the other
   */
  public record Tactics(double leftRows, double rightRows, boolean sendsKeys) {}

  @Override
  public List<DataType> types() {
    return kind.givesPairs()
        ? Stream.concat(left.types().stream(), right.types().stream()).toList()
        : left.types();
  }

  @Override
  public List<Step> inputs() {
    return List.of(left, right);
  }

  @Override
  public Cursor open(Execution execution, List<WantedKeys> wanted) {
    return new JoinCursor(this, execution, wanted);
  }

  /** Returns what an input can be told of the keys that the join's reader wants. */
  List<WantedKeys> passOn(List<WantedKeys> wanted, boolean toLeft) {
    int leftWidth = left.types().size();
    List<WantedKeys> passed = new ArrayList<>();
    for (WantedKeys some : wanted) {
      boolean ofLeft = some.column() < leftWidth;
      int column = ofLeft ? some.column() : some.column() - leftWidth;
      if (ofLeft == toLeft && !kind.keepsUnmatched(!toLeft)) {
        passed.add(some.at(column));
      } else if (ofLeft != toLeft && (kind == Kind.INNER || kind == Kind.SEMI)) {
        keys.stream()
            .filter(key -> key.of(ofLeft) == column)
            .forEach(key -> passed.add(some.at(key.of(toLeft))));
      }
    }
    return passed;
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
    details.add(
        String.format(
            Locale.ROOT, "expected rows: %.0f and %.0f", tactics.leftRows(), tactics.rightRows()));
    String method = keys.isEmpty() ? "Nested loop join" : "Hash join";
    return new Description(
        method + " (" + kind.name().toLowerCase(Locale.ROOT) + ")",
        details,
        kind.givesPairs() ? inputLabels : inputLabels.subList(0, leftWidth));
  }
}
