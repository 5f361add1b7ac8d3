package dev.stoa.sql.plan;

import com.google.common.base.Ascii;
import com.google.common.primitives.Ints;
import dev.stoa.core.error.Failure;
import dev.stoa.core.expression.Expression;
import dev.stoa.sql.function.Functions;
import dev.stoa.sql.function.WindowFunction;
import dev.stoa.sql.syntax.QueryText;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlJoin;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlOrderBy;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlUnresolvedFunction;
import org.apache.calcite.sql.fun.SqlBetweenOperator;
import org.apache.calcite.sql.fun.SqlCase;
import org.apache.calcite.sql.fun.SqlLikeOperator;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.fun.SqlTrimFunction;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.util.SqlShuttle;

/**
 * Replaces the operators and functions of a parsed query with Stoa's. Calcite keeps only those that
 * it must understand to plan: logic, comparisons, aggregates and subqueries.
 */
final class CallResolver extends SqlShuttle {
  private static final Map<String, SqlOperator> AGGREGATES =
      Map.of(
          "COUNT", SqlStdOperatorTable.COUNT,
          "SUM", SqlStdOperatorTable.SUM,
          "MIN", SqlStdOperatorTable.MIN,
          "MAX", SqlStdOperatorTable.MAX,
          "AVG", SqlStdOperatorTable.AVG);

  /** Its place among the operands of a SELECT. */
  private static final int WINDOW_CLAUSE = 6;

  private final List<Expression.Literal> literals;
  private final ColumnNames names;

  /** The WINDOW clause of the innermost query. */
  private SqlNodeList windows = SqlNodeList.EMPTY;

  CallResolver(List<Expression.Literal> literals, ColumnNames names) {
    this.literals = literals;
    this.names = names;
  }

  @Override
  public SqlNode visit(SqlCall original) {
    SqlNodeList outerWindows = windows;
    if ((original instanceof SqlOrderBy ordered ? ordered.query : original)
        instanceof SqlSelect select) {
      windows = select.getWindowList();
    }
    try {
      checkWindows(original);
      if (original instanceof SqlSelect select) {
        names.nameExpressions(select);
        select.setOperand(WINDOW_CLAUSE, SqlNodeList.EMPTY);
      }
      SqlCall call =
          original.getKind() == SqlKind.OVER ? WindowSyntax.read(original, windows) : original;
      return resolve((SqlCall) Objects.requireNonNull(super.visit(call)));
    } catch (Failure failure) {
      throw OpaqueOperator.locate(failure, original.getParserPosition());
    } finally {
      windows = outerWindows;
    }
  }

  private static void checkWindows(SqlCall call) {
    if (call instanceof SqlSelect select) {
      WindowSyntax.refuseIn("WHERE", select.getWhere());
      WindowSyntax.refuseIn("GROUP BY", select.getGroup());
      WindowSyntax.refuseIn("HAVING", select.getHaving());
    } else if (call instanceof SqlJoin join) {
      WindowSyntax.refuseIn("ON", join.getCondition());
    } else if (AGGREGATES.containsKey(Ascii.toUpperCase(call.getOperator().getName()))) {
      call.getOperandList().forEach(operand -> WindowSyntax.refuseIn("an aggregate", operand));
    }
  }

  private SqlNode resolve(SqlCall call) {
    SqlOperator operator = call.getOperator();
    List<SqlNode> operands = call.getOperandList();
    if (operator instanceof SqlUnresolvedFunction) {
      return resolveFunction(call, Ascii.toUpperCase(operator.getName()));
    }
    if (operator instanceof OpaqueOperator) {
      return call;
    }
    return switch (call.getKind()) {
      case PLUS, MINUS -> sum(call);
      case CASE -> routine("CASE", call, branches((SqlCase) call));
      case IN, NOT_IN -> in(call);
      case BETWEEN -> between(call, (SqlBetweenOperator) operator);
      case LIKE -> like(call, (SqlLikeOperator) operator);
      case ITEM -> routine("CAST", call, operands);
      case TRIM -> trim(call);
      case TIMES, DIVIDE, MOD, PLUS_PREFIX, MINUS_PREFIX, POSITION, OTHER, OTHER_FUNCTION ->
          routine(operator.getName(), call, operands);
      default -> call;
    };
  }

  private SqlNode resolveFunction(SqlCall call, String name) {
    SqlOperator aggregate = AGGREGATES.get(name);
    if (aggregate != null) {
      return aggregate.createCall(
          call.getFunctionQuantifier(), call.getParserPosition(), call.getOperandList());
    }
    if (call.getFunctionQuantifier() != null) {
      throw Functions.unsupported(name + " as an aggregate");
    }
    if (WindowFunction.named(name).isPresent()) {
      throw Failure.invalidRequest("%s needs OVER and a window.", name);
    }
    Integer unbound =
        name.startsWith(QueryText.UNBOUND)
            ? Ints.tryParse(name.substring(QueryText.UNBOUND.length()))
            : null;
    if (unbound != null) {
      return new Placeholder(unbound).createCall(call.getParserPosition());
    }
    Integer index = name.startsWith(QueryText.MARK) ? Ints.tryParse(name.substring(1)) : null;
    if (index != null && index >= 0 && index < literals.size()) {
      return new Parameter(index, literals.get(index)).createCall(call.getParserPosition());
    }
    return additionOf(call).isPresent() ? call : routine(name, call, call.getOperandList());
  }

  /** If the node is an interval, returns the name of the function that adds its amount. */
  private static Optional<String> additionOf(SqlNode node) {
    return node instanceof SqlCall call
            && call.operandCount() == 1
            && call.getOperator().getName().startsWith(QueryText.MARK + "ADD_")
        ? Optional.of(call.getOperator().getName().substring(1))
        : Optional.empty();
  }

  private static SqlNode sum(SqlCall call) {
    boolean adds = call.getKind() == SqlKind.PLUS;
    int position = adds && additionOf(call.operand(0)).isPresent() ? 0 : 1;
    Optional<String> addition = additionOf(call.operand(position));
    if (addition.isEmpty()) {
      return routine(call.getOperator().getName(), call, call.getOperandList());
    }
    SqlNode amount = call.<SqlCall>operand(position).operand(0);
    return routine(
        addition.get(),
        call,
        List.of(call.operand(1 - position), adds ? amount : routine("-", call, List.of(amount))));
  }

  private static List<SqlNode> branches(SqlCase choice) {
    List<SqlNode> operands = new ArrayList<>();
    for (int i = 0; i < choice.getWhenOperands().size(); i++) {
      operands.add(choice.getWhenOperands().get(i));
      operands.add(choice.getThenOperands().get(i));
    }
    operands.add(Objects.requireNonNull(choice.getElseOperand()));
    return operands;
  }

  private static SqlNode in(SqlCall call) {
    if (!(call.operand(1) instanceof SqlNodeList items)) {
      return call;
    }
    List<SqlNode> operands = new ArrayList<>(items);
    operands.add(0, call.operand(0));
    return negateIf(call.getKind() == SqlKind.NOT_IN, routine("IN", call, operands));
  }

  private static SqlNode between(SqlCall call, SqlBetweenOperator operator) {
    return negateIf(operator.isNegated(), routine("BETWEEN", call, call.getOperandList()));
  }

  private static SqlNode like(SqlCall call, SqlLikeOperator operator) {
    return negateIf(
        operator.isNegated(),
        routine(operator.isCaseSensitive() ? "LIKE" : "ILIKE", call, call.getOperandList()));
  }

  private static SqlNode trim(SqlCall call) {
    String name =
        switch (call.<SqlLiteral>operand(0).getValueAs(SqlTrimFunction.Flag.class)) {
          case BOTH -> "TRIM";
          case LEADING -> "LTRIM";
          case TRAILING -> "RTRIM";
        };
    return routine(name, call, List.of(call.operand(2), call.operand(1)));
  }

  private static SqlNode negateIf(boolean negated, SqlNode test) {
    return negated ? SqlStdOperatorTable.NOT.createCall(test.getParserPosition(), test) : test;
  }

  private static SqlNode routine(String name, SqlCall original, List<SqlNode> operands) {
    if (!Functions.exists(name)) {
      throw Functions.unsupported(name);
    }
    SqlParserPos position = original.getParserPosition();
    return new Routine(name).createCall(position, operands);
  }
}
