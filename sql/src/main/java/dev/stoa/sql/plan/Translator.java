package dev.stoa.sql.plan;

import dev.stoa.core.error.Failure;
import dev.stoa.core.eval.Constants;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expression.Literal;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.type.DataType;
import dev.stoa.sql.function.Functions;
import java.math.BigDecimal;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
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

  private final IdentityHashMap<Expression, Long> terms = new IdentityHashMap<>();

  /** Takes what each input reference stands for. */
  Translator(List<Literal> literals, Map<Integer, Expression> columns) {
    this.literals = literals;
    this.columns = columns;
  }

  List<Expression> translate(List<? extends RexNode> nodes) {
    return nodes.stream().map(node -> Constants.fold(translate(node))).toList();
  }

  private Expression translate(RexNode node) {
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
      return translate(RexUtil.expandSearch(new RexBuilder(Types.FACTORY), null, call));
    }
    if (call.getKind() == SqlKind.CAST) {
      return Expressions.cast(translate(call.getOperands().get(0)), Types.toCore(call.getType()));
    }
    Expression result =
        Functions.call(
            call.getOperator().getName(),
            call.getOperands().stream().map(this::translate).toList());
    if (countTerms(result) > MAX_TERMS) {
      throw Failure.limitExceeded(
          "An expression expands to more than the limit of %d terms.", MAX_TERMS);
    }
    return result;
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
