package dev.stoa.core.eval;

import com.google.protobuf.ByteString;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Call;
import dev.stoa.core.expression.Expression.ColumnValue;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.key.KeySieve;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Bits;
import dev.stoa.core.vector.LongVector;
import java.math.BigInteger;
import java.time.LocalDate;
import java.time.temporal.ChronoField;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Turns expressions into evaluators for one thread. Equal subexpressions share an evaluator and are
 * computed once, so all evaluators of one compiler must be given the same rows in turn.
 */
public final class Compiler {
  /** Each evaluator keeps a buffer, so their number bounds a scan's memory. */
  private static final int MAX_EVALUATORS = 20_000;

  private final Map<Expression, Evaluator> compiled = new HashMap<>();
  private final AtomicInteger evaluators;

  public Compiler() {
    this(new AtomicInteger());
  }

  private Compiler(AtomicInteger evaluators) {
    this.evaluators = evaluators;
  }

  /** Returns a compiler for expressions that see other rows. It counts towards the same limit. */
  public Compiler fork() {
    return new Compiler(evaluators);
  }

  /** The expression must have been through {@link Constants#fold}. */
  public Evaluator compile(Expression expression) {
    Evaluator evaluator = compiled.get(expression);
    if (evaluator == null) {
      if (evaluators.incrementAndGet() > MAX_EVALUATORS) {
        throw Failure.limitExceeded(
            "A scan may compute at most %d distinct terms.", MAX_EVALUATORS);
      }
      if (expression instanceof ColumnValue column) {
        evaluator = new ColumnRead(column.columnId());
      } else if (expression instanceof Literal literal) {
        evaluator = new Constant(literal.toVector());
      } else {
        evaluator = compileCall((Call) expression);
      }
      compiled.put(expression, evaluator);
    }
    return evaluator;
  }

  private Evaluator compileCall(Call call) {
    Operator operator = call.operator();
    return switch (operator) {
      case EQUAL, NOT_EQUAL, LESS, LESS_OR_EQUAL, GREATER, GREATER_OR_EQUAL ->
          new Comparison(operator, aligned(call, 0), aligned(call, 1));
      case AND, OR -> new Connective(operator, apart(call));
      case CASE -> new Case(call.type(), apart(call));
      case NOT ->
          new ExactArithmetic(
              Operator.SUBTRACT, Constant.of(BigInteger.ONE), first(call), call.type());
      case IS_NULL ->
          new Unary(first(call), values -> Unary.test(values.size(), null, values::isNull));
      case IN -> new Unary(first(call), new InList(call)::test);
      case MAY_BE_IN -> {
        KeySieve sieve =
            KeySieve.read((ByteString) Objects.requireNonNull(((Literal) call.operand(1)).value()));
        yield new Unary(
            first(call),
            values -> {
              long[] passed = Bits.all(values.size());
              sieve.keep(values, passed);
              return Unary.test(values.size(), values.nulls(), row -> Bits.get(passed, row));
            });
      }
      case LIKE ->
          LikePattern.of(call)
              .<Evaluator>map(pattern -> new Unary(first(call), pattern::test))
              .orElseGet(() -> compile(new Literal(DataType.BOOLEAN, null)));
      case ADD, SUBTRACT, DIVIDE, REMAINDER ->
          arithmetic(operator, aligned(call, 0), aligned(call, 1), call.type());
      case MULTIPLY -> arithmetic(operator, first(call), compile(call.operand(1)), call.type());
      case NEGATE ->
          arithmetic(
              Operator.MULTIPLY,
              first(call),
              compile(
                  new Literal(call.type().isExactNumber() ? DataType.INT : DataType.DOUBLE, -1)),
              call.type());
      case CAST -> Casts.compile(first(call), call.operand(0).type(), call.type());
      case ADD_MONTHS, ADD_DAYS, ADD_MICROS ->
          new DateShift(operator, call.type(), first(call), compile(call.operand(1)));
      case YEAR -> datePart(call, ChronoField.YEAR);
      case MONTH -> datePart(call, ChronoField.MONTH_OF_YEAR);
      case DAY -> datePart(call, ChronoField.DAY_OF_MONTH);
      default -> new RowFunction(call, call.operands().stream().map(this::compile).toList());
    };
  }

  private static Evaluator arithmetic(
      Operator operator, Evaluator left, Evaluator right, DataType type) {
    return type.isExactNumber()
        ? new ExactArithmetic(operator, left, right, type)
        : new DoubleArithmetic(operator, left, right);
  }

  private Evaluator datePart(Call call, ChronoField field) {
    long unitsPerDay = DateShift.unitsPerDay(call.operand(0).type());
    return new Unary(
        first(call),
        values -> {
          LongVector times = (LongVector) values;
          return Unary.map(
              times.size(),
              times.nulls(),
              row -> LocalDate.ofEpochDay(Math.floorDiv(times.get(row), unitsPerDay)).get(field));
        });
  }

  private Evaluator first(Call call) {
    return compile(call.operand(0));
  }

  /** Compiles one of two operands at the greater of their scales. */
  private Evaluator aligned(Call call, int position) {
    int scale = Math.max(call.operand(0).type().scale(), call.operand(1).type().scale());
    Expression operand = call.operand(position);
    return ExactArithmetic.addPlaces(compile(operand), scale - operand.type().scale());
  }

  private List<Evaluator> apart(Call call) {
    List<Evaluator> operands = new ArrayList<>();
    for (Expression operand : call.operands()) {
      operands.add(fork().compile(operand));
    }
    return operands;
  }
}
