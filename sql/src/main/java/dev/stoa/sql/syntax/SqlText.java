package dev.stoa.sql.syntax;

import com.google.common.base.Ascii;
import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Call;
import dev.stoa.core.expression.Expression.ColumnValue;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.text.ValueText;
import dev.stoa.core.type.Column;
import java.util.List;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Writes names and expressions as SQL. */
public final class SqlText {
  private static final Pattern PLAIN_NAME = Pattern.compile("[A-Za-z_][A-Za-z0-9_]*");

  /** How tightly a form binds, from loosest to tightest. */
  private enum Binding {
    OR,
    AND,
    NOT,
    COMPARISON,
    CONCATENATION,
    SUM,
    PRODUCT,
    PRIMARY
  }

  private final IntFunction<String> columnNames;

  /** Names columns by their ids. */
  public SqlText(IntFunction<String> columnNames) {
    this.columnNames = columnNames;
  }

  /** Returns a name, in quotes if it needs them. */
  public static String name(String name) {
    boolean plain =
        PLAIN_NAME.matcher(name).matches() && !Keywords.isReserved(Ascii.toUpperCase(name));
    return plain ? name : quoted(name);
  }

  /** Returns a column's default as a literal, unless it has none. */
  public static Optional<String> defaultOf(Column column) {
    return Optional.ofNullable(column.defaultValue())
        .map(value -> literal(new Literal(column.type(), value)));
  }

  static String quoted(String name) {
    return '"' + name.replace("\"", "\"\"") + '"';
  }

  public String of(Aggregate aggregate) {
    Expression argument = aggregate.argument();
    return Ascii.toLowerCase(aggregate.kind().name())
        + "("
        + (argument == null ? "*" : of(argument))
        + ")";
  }

  public String of(List<Expression> expressions) {
    return expressions.stream().map(this::of).collect(Collectors.joining(", "));
  }

  public String of(Expression expression) {
    if (expression instanceof ColumnValue column) {
      return columnNames.apply(column.columnId());
    }
    return expression instanceof Literal literal ? literal(literal) : call((Call) expression);
  }

  /** Returns an expression in a form that can stand within any other. */
  public String asOperand(Expression expression) {
    return binding(expression) == Binding.PRIMARY ? of(expression) : "(" + of(expression) + ")";
  }

  private static String literal(Literal literal) {
    Object value = literal.value();
    if (value == null) {
      return "NULL";
    }
    String text = ValueText.format(literal.type(), value);
    return switch (literal.type().kind()) {
      case BOOLEAN, INT, BIGINT, DECIMAL -> text;
      case DOUBLE ->
          Double.isFinite((Double) value) && !value.equals(-0.0) ? text : "'" + text + "'";
      case VARCHAR -> "'" + text.replace("'", "''") + "'";
      case VARBINARY -> "X'" + text.substring(2) + "'";
      case DATE, TIMESTAMP -> literal.type() + " '" + text + "'";
    };
  }

  private String call(Call call) {
    List<Expression> operands = call.operands();
    List<Expression> rest = operands.subList(1, operands.size());
    return switch (call.operator()) {
      case EQUAL,
          NOT_EQUAL,
          LESS,
          LESS_OR_EQUAL,
          GREATER,
          GREATER_OR_EQUAL,
          AND,
          OR,
          ADD,
          SUBTRACT,
          MULTIPLY,
          DIVIDE,
          REMAINDER,
          CONCAT ->
          IntStream.range(0, operands.size())
              .mapToObj(position -> operand(call, position))
              .collect(Collectors.joining(" " + call.operator().symbol() + " "));
      case NOT ->
          call.operand(0) instanceof Call test && test.operator() == Operator.IS_NULL
              ? operand(test, 0) + " IS NOT NULL"
              : "NOT " + operand(call, 0);
      case IS_NULL -> operand(call, 0) + " IS NULL";
      case IN -> operand(call, 0) + " IN (" + of(rest) + ")";
      case LIKE, MATCHES ->
          operand(call, 0)
              + " LIKE "
              + of(rest.get(0))
              + (rest.size() > 1 ? " ESCAPE " + of(rest.get(1)) : "");
      case NEGATE -> "-(" + of(operands) + ")";
      case CASE -> choice(operands);
      case CAST -> "CAST(" + of(operands) + " AS " + call.type() + ")";
      default -> Ascii.toLowerCase(call.operator().name()) + "(" + of(operands) + ")";
    };
  }

  private String choice(List<Expression> operands) {
    StringBuilder text = new StringBuilder("CASE");
    int last = operands.size() - 1;
    for (int i = 0; i < last; i += 2) {
      text.append(" WHEN ")
          .append(of(operands.get(i)))
          .append(" THEN ")
          .append(of(operands.get(i + 1)));
    }
    return text.append(" ELSE ").append(of(operands.get(last))).append(" END").toString();
  }

  private String operand(Call call, int position) {
    Expression operand = call.operand(position);
    Binding outer = binding(call);
    int tighter = binding(operand).compareTo(outer);
    boolean bare = tighter > 0 || (tighter == 0 && position == 0 && outer != Binding.COMPARISON);
    return bare ? of(operand) : "(" + of(operand) + ")";
  }

  private static Binding binding(Expression expression) {
    if (!(expression instanceof Call call)) {
      return Binding.PRIMARY;
    }
    return switch (call.operator()) {
      case OR -> Binding.OR;
      case AND -> Binding.AND;
      case NOT -> Binding.NOT;
      case EQUAL,
          NOT_EQUAL,
          LESS,
          LESS_OR_EQUAL,
          GREATER,
          GREATER_OR_EQUAL,
          IS_NULL,
          IN,
          LIKE,
          MATCHES ->
          Binding.COMPARISON;
      case ADD, SUBTRACT -> Binding.SUM;
      case MULTIPLY, DIVIDE, REMAINDER -> Binding.PRODUCT;
      case CONCAT -> Binding.CONCATENATION;
      default -> Binding.PRIMARY;
    };
  }
}
