package dev.stoa.core.filter;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import dev.stoa.core.eval.Compiler;
import dev.stoa.core.eval.InList;
import dev.stoa.core.eval.LikePattern;
import dev.stoa.core.eval.Rows;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Call;
import dev.stoa.core.expression.Expression.ColumnValue;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.key.Cut;
import dev.stoa.core.key.KeySieve;
import dev.stoa.core.key.ValueRange;
import dev.stoa.core.key.ValueRanges;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.BytesVector;
import dev.stoa.core.vector.Values;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Compiles conditions. NOT is pushed down to the leaves, which keeps three-valued logic intact. */
public final class Filters {
  private static final Filter EVERY_ROW = new AllOf(List.of());
  private static final Filter NO_ROW = new AnyOf(List.of());

  private final Compiler compiler = new Compiler();
  private final int[] buffer = new int[Rows.BUFFER_LENGTH];

  private Filters() {}

  /** The condition must have been through {@link Constants#fold}; null keeps every row. */
  public static Filter compile(@Nullable Expression condition) {
    return condition == null ? EVERY_ROW : new Filters().compile(condition, false);
  }

  private Filter compile(Expression condition, boolean negated) {
    if (condition instanceof Literal literal) {
      return Boolean.valueOf(!negated).equals(literal.value()) ? EVERY_ROW : NO_ROW;
    }
    if (!(condition instanceof Call call)) {
      return compile(
          Expressions.call(Operator.EQUAL, condition, new Literal(DataType.BOOLEAN, true)),
          negated);
    }
    Operator operator = call.operator();
    if (operator == Operator.NOT) {
      return compile(call.operand(0), !negated);
    }
    if (operator == Operator.AND || operator == Operator.OR) {
      List<Filter> parts = new ArrayList<>();
      for (Expression operand : call.operands()) {
        parts.add(compile(operand, negated));
      }
      return (operator == Operator.AND) == negated ? new AnyOf(parts) : conjunction(parts);
    }
    if (operator.isComparison()
        && call.operand(0) instanceof Literal
        && call.operand(1) instanceof ColumnValue) {
      return compile(
          Expressions.call(operator.mirrored(), call.operand(1), call.operand(0)), negated);
    }
    Filter leaf =
        call.operand(0) instanceof ColumnValue column ? columnFilter(column, call, negated) : null;
    return leaf == null ? general(negated ? Expressions.call(Operator.NOT, call) : call) : leaf;
  }

  private @Nullable Filter columnFilter(ColumnValue column, Call call, boolean negated) {
    if (call.operator().isComparison() && call.operand(1) instanceof Literal literal) {
      return literal.value() == null
          ? NO_ROW
          : comparison(column, negated ? call.operator().negated() : call.operator(), literal);
    }
    return switch (call.operator()) {
      case IS_NULL -> new NullFilter(column.columnId(), !negated);
      case IN -> {
        InList list = new InList(call);
        yield negated && list.hasNull()
            ? NO_ROW
            : match(
                column, call, Bounds.anyOf(list.members()), () -> points(list.members()), negated);
      }
      case MAY_BE_IN ->
          !negated
                  && call.operand(1) instanceof Literal set
                  && set.value() instanceof ByteString bytes
              ? new SieveFilter(column.columnId(), KeySieve.read(bytes))
              : null;
      case LIKE ->
          LikePattern.of(call)
              .map(pattern -> startingWith(column, call, pattern.prefix(), negated))
              .orElse(NO_ROW);
      default -> null;
    };
  }

  private Filter comparison(ColumnValue column, Operator operator, Literal literal) {
    boolean negated = operator == Operator.NOT_EQUAL;
    Operator tested = negated ? Operator.EQUAL : operator;
    if (column.type().storage() != DataType.Storage.BYTES) {
      return new ColumnFilter(
          column.columnId(), RangeTest.of(column.type(), tested, literal), negated);
    }
    ByteString form = Bounds.form(literal.toVector());
    return match(
        column,
        (Call) Expressions.call(tested, column, literal),
        Bounds.compare(tested, form),
        () -> compared(tested, form),
        negated);
  }

  private Filter match(
      ColumnValue column, Call call, Bounds bounds, Supplier<ValueRanges> ranges, boolean negated) {
    List<Expression> operands = new ArrayList<>(call.operands());
    operands.set(0, new ColumnValue(1, column.type()));
    return new ColumnFilter(
        column.columnId(),
        new MatchTest(bounds, ranges, general(call.withOperands(operands))),
        negated);
  }

  private Filter general(Expression condition) {
    return new ExpressionFilter(compiler.fork().compile(condition), buffer);
  }

  private Filter startingWith(ColumnValue column, Call call, byte[] prefix, boolean negated) {
    byte[] beyond = Arrays.copyOf(prefix, prefix.length + 1);
    beyond[prefix.length] = (byte) 0xFF; // Greater than any byte of UTF-8.
    ByteString low = Bounds.form(Values.single(DataType.VARBINARY, prefix));
    ByteString high = Bounds.form(Values.single(DataType.VARBINARY, beyond));
    return match(
        column,
        call,
        Bounds.between(low, high, false),
        () -> ValueRanges.of(ValueRange.closed(low, high)),
        negated);
  }

  private static ValueRanges compared(Operator operator, ByteString constant) {
    Cut before = Cut.before(constant);
    return ValueRanges.of(
        new ValueRange(
            operator.accepts(-1) ? Cut.LOWEST : operator.accepts(0) ? before : before.next(),
            operator.accepts(1) ? Cut.HIGHEST : operator.accepts(0) ? before.next() : before));
  }

  private static ValueRanges points(BytesVector forms) {
    return ValueRanges.of(
        IntStream.range(0, forms.size())
            .mapToObj(row -> UnsafeByteOperations.unsafeWrap(forms.get(row)))
            .map(form -> ValueRange.closed(form, form)));
  }

  /**
   * Joins the ranges of each column into one and runs them first, as they are cheapest. The other
   * tests of one column follow, none of which can fail. The rest keep their order, so that one
   * which guards another against an error still does.
   */
  private static Filter conjunction(List<Filter> parts) {
    Map<Integer, RangeTest> ranges = new LinkedHashMap<>();
    List<Filter> others = new ArrayList<>();
    for (Filter part : parts) {
      for (Filter term : part instanceof AllOf nested ? nested.parts() : List.of(part)) {
        if (term instanceof ColumnFilter leaf
            && !leaf.negated()
            && leaf.test() instanceof RangeTest range) {
          ranges.merge(leaf.columnId(), range, RangeTest::intersect);
        } else {
          others.add(term);
        }
      }
    }
    List<Filter> ordered = new ArrayList<>();
    ranges.forEach((columnId, range) -> ordered.add(new ColumnFilter(columnId, range, false)));
    others.sort(
        Comparator.comparingInt(
            part -> part instanceof ColumnFilter ? 0 : part instanceof SieveFilter ? 1 : 2));
    ordered.addAll(others);
    return new AllOf(ordered);
  }
}
