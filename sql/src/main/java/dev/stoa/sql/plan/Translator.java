package dev.stoa.sql.plan;

import dev.stoa.core.error.Failure;
import dev.stoa.core.eval.Constants;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.ColumnValue;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import dev.stoa.core.vector.Vector;
import dev.stoa.sql.execution.Formulas;
import dev.stoa.sql.function.Functions;
import dev.stoa.sql.function.RowFunction;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.apache.calcite.rex.RexBuilder;
import org.apache.calcite.rex.RexCall;
import org.apache.calcite.rex.RexInputRef;
import org.apache.calcite.rex.RexLiteral;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexSubQuery;
import org.apache.calcite.rex.RexUtil;
import org.apache.calcite.sql.SqlKind;

/** Turns Calcite's expressions into core's, with a statement's literals in them. */
final class Translator {
  /** COALESCE and the like repeat an operand, so nesting them doubles the size at each level. */
  private static final long MAX_TERMS = 1_000_000;

  private final List<Literal> literals;
  private final Map<Integer, Expression> columns;
  private final int width;
  private final List<Formulas.Call> calls = new ArrayList<>();
  private final IdentityHashMap<Expression, Long> terms = new IdentityHashMap<>();

  /**
   * @param columns what each input reference stands for
   * @param width how many columns the rows have, after which the row functions add theirs
   */
  Translator(List<Literal> literals, Map<Integer, Expression> columns, int width) {
    this.literals = literals;
    this.columns = columns;
    this.width = width;
  }

  Formulas translate(List<? extends RexNode> nodes) {
    List<Expression> results =
        nodes.stream()
            .map(node -> Constants.fold(translate(node, UnaryOperator.identity())))
            .toList();
    return new Formulas(calls, results);
  }

  /** {@code guard} makes an expression NULL for the rows that do not reach this node. */
  private Expression translate(RexNode node, UnaryOperator<Expression> guard) {
    if (Types.isUntypedNull(node.getType())) {
      return new Literal(DataType.INT, null);
    }
    if (node instanceof RexInputRef reference) {
      return Objects.requireNonNull(columns.get(reference.getIndex()));
    }
    if (node instanceof RexLiteral literal) {
      return literal(literal);
    }
    if (!(node instanceof RexCall call) || node instanceof RexSubQuery) {
      throw Compiler.unsupportedSubquery();
    }
    if (call.getOperator() instanceof Parameter parameter) {
      return literals.get(parameter.index());
    }
    if (call.getKind() == SqlKind.SEARCH) {
      return translate(RexUtil.expandSearch(new RexBuilder(Types.FACTORY), null, call), guard);
    }
    if (call.getKind() == SqlKind.CAST) {
      return Expressions.cast(
          translate(call.getOperands().get(0), guard), Types.toCore(call.getType()));
    }
    String name = call.getOperator().getName();
    List<Expression> operands = new ArrayList<>();
    for (RexNode operand : call.getOperands()) {
      int position = operands.size();
      operands.add(
          translate(
              operand, value -> guard.apply(reached(name, operands.subList(0, position), value))));
    }
    Expression result =
        Functions.call(name, operands, (function, arguments) -> bind(function, arguments, guard));
    if (countTerms(result) > MAX_TERMS) {
      throw Failure.limitExceeded(
          "An expression expands to more than the limit of %d terms.", MAX_TERMS);
    }
    return result;
  }

  /**
   * A row function runs before the expression around it. This gives its argument {@code value} only
   * to the rows that the operands before it leave undecided, and NULL to the others.
   */
  private static Expression reached(String operator, List<Expression> before, Expression value) {
    Expression nothing = new Literal(value.type(), null);
    List<Expression> branches = new ArrayList<>();
    Expression otherwise = value;
    switch (operator) {
      case "CASE" -> {
        for (int i = 0; i < before.size(); i += 2) {
          boolean own = i == before.size() - 1;
          branches.addAll(
              List.of(Expressions.cast(before.get(i), DataType.BOOLEAN), own ? value : nothing));
          otherwise = own ? nothing : value;
        }
      }
      case "AND", "OR" -> {
        for (Expression operand : before) {
          Expression test = Expressions.cast(operand, DataType.BOOLEAN);
          branches.addAll(
              List.of(
                  operator.equals("OR") ? test : Expressions.call(Operator.NOT, test), nothing));
        }
      }
      case "COALESCE", "IFNULL" -> {
        for (Expression operand : before) {
          branches.addAll(
              List.of(
                  Expressions.call(Operator.NOT, Expressions.call(Operator.IS_NULL, operand)),
                  nothing));
        }
      }
      default -> {}
    }
    branches.add(otherwise);
    return branches.size() == 1 ? value : Expressions.call(Operator.CASE, branches);
  }

  private Expression bind(
      RowFunction function, List<Expression> arguments, UnaryOperator<Expression> guard) {
    return constant(function, arguments)
        .orElseGet(
            () -> {
              calls.add(new Formulas.Call(function, arguments.stream().map(guard).toList()));
              return new ColumnValue(width + calls.size(), function.type());
            });
  }

  private static Optional<Expression> constant(RowFunction function, List<Expression> arguments) {
    if (!arguments.stream().allMatch(argument -> Expressions.columnsOf(argument).isEmpty())) {
      return Optional.empty();
    }
    try {
      Formulas formulas =
          new Formulas(
              List.of(new Formulas.Call(function, arguments)),
              List.of(new ColumnValue(1, function.type())));
      Vector value = formulas.evaluate(new Batch(List.of(), 1)).column(0);
      return Optional.of(new Literal(function.type(), Values.get(function.type(), value, 0)));
    } catch (Failure failure) {
      return Optional.empty(); // It fails again if a row reaches it.
    }
  }

  /** Calcite holds only NULLs, booleans, whole numbers and the blank of TRIM as literals. */
  static Literal literal(RexLiteral literal) {
    DataType type = Types.toCore(literal.getType());
    Class<?> form =
        type.isExactNumber()
            ? BigDecimal.class
            : type.equals(DataType.BOOLEAN)
                ? Boolean.class
                : type.equals(DataType.DOUBLE) ? Double.class : String.class;
    return new Literal(type, literal.isNull() ? null : literal.getValueAs(form));
  }

  private long countTerms(Expression expression) {
    if (!(expression instanceof Expression.Call call)) {
      return 1;
    }
    Long count = terms.get(call);
    if (count == null) {
      count = 1 + call.operands().stream().mapToLong(this::countTerms).sum();
      terms.put(call, count);
    }
    return count;
  }
}
