package dev.stoa.sql.plan;

import com.google.common.base.Ascii;
import dev.stoa.core.error.Failure;
import dev.stoa.core.key.SortKey;
import dev.stoa.core.type.Names;
import dev.stoa.proto.api.ErrorCode;
import dev.stoa.sql.function.Functions;
import dev.stoa.sql.function.WindowFunction;
import dev.stoa.sql.plan.WindowCall.Edge;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlWindow;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.jspecify.annotations.Nullable;

/** Turns a parsed {@code function(...) OVER window} into a {@link WindowCall}. */
final class WindowSyntax {
  private final SqlNodeList definitions;
  private final SqlParserPos position;
  private final List<SqlNode> operands = new ArrayList<>();
  private final List<SortKey> order = new ArrayList<>();

  private WindowSyntax(SqlNodeList definitions, SqlParserPos position) {
    this.definitions = definitions;
    this.position = position;
  }

  /** Takes the query's WINDOW clause. The operands of the result are still to be resolved. */
  static SqlCall read(SqlCall over, SqlNodeList definitions) {
    return new WindowSyntax(definitions, over.getParserPosition()).toCall(over);
  }

  /** Fails if a window function is in a part of a query, other than in a subquery. */
  static void refuseIn(String part, @Nullable SqlNode node) {
    if (node instanceof SqlNodeList list) {
      list.forEach(item -> refuseIn(part, item));
    } else if (node instanceof SqlCall call && !call.isA(SqlKind.QUERY)) {
      if (call.getKind() == SqlKind.OVER) {
        throw OpaqueOperator.locate(
            Failure.invalidRequest(
                "A window function cannot be in %s. Compute it in a subquery.", part),
            call.getParserPosition());
      }
      call.getOperandList().forEach(operand -> refuseIn(part, operand));
    }
  }

  private SqlCall toCall(SqlCall over) {
    WindowFunction function = readFunction(over.operand(0));
    int arguments = operands.size();
    SqlWindow window = window(over.operand(1), definitions.size());
    window.getOrderList().forEach(this::readSortKey);
    SqlNode lower = window.getLowerBound();
    SqlNode upper = window.getUpperBound();
    if (lower != null && (rank(lower) == 2 || rank(upper) == -2 || rank(lower) > rank(upper))) {
      throw Failure.invalidRequest("The window's frame starts after it ends.");
    }
    Edge start = lower == null ? Edge.UNBOUNDED : readEdge(lower, window.isRows());
    Edge end = readEdge(upper, window.isRows());
    operands.addAll(window.getPartitionList());
    operands.forEach(operand -> refuseIn("another", operand));
    return new WindowCall(new WindowCall.Shape(function, arguments, order, start, end))
        .createCall(position, operands);
  }

  private WindowFunction readFunction(SqlCall filtered) {
    SqlCall call = filtered.getKind() == SqlKind.FILTER ? filtered.operand(0) : filtered;
    String name = Ascii.toUpperCase(call.getOperator().getName());
    WindowFunction function =
        WindowFunction.named(name).orElseThrow(() -> Functions.unsupported(name + " with OVER"));
    if (call.getFunctionQuantifier() != null
        && call.getFunctionQuantifier().toString().equals("DISTINCT")) {
      throw Failure.of(ErrorCode.UNSUPPORTED, "Stoa does not support DISTINCT with OVER.");
    }
    for (SqlNode argument : call.getOperandList()) {
      boolean everyRow =
          function == WindowFunction.COUNT && argument instanceof SqlIdentifier all && all.isStar();
      operands.add(everyRow ? SqlLiteral.createBoolean(true, position) : argument);
    }
    if (filtered.getKind() == SqlKind.FILTER) {
      if (function.aggregate().isEmpty()) {
        throw Failure.invalidRequest("Only an aggregate can have FILTER, and %s is none.", name);
      }
      operands.replaceAll(
          value ->
              new Routine("CASE")
                  .createCall(
                      position, filtered.operand(1), value, SqlLiteral.createNull(position)));
    }
    return function;
  }

  /** Resolves names among the first {@code visible} definitions. */
  private SqlWindow window(SqlNode node, int visible) {
    if (node instanceof SqlIdentifier name) {
      for (int i = 0; i < visible; i++) {
        SqlWindow defined = (SqlWindow) definitions.get(i);
        if (Names.fold(String.valueOf(defined.getDeclName())).equals(Names.fold(name.toString()))) {
          return window(defined, i);
        }
      }
      throw Failure.invalidRequest("There is no window '%s'.", name);
    }
    SqlWindow own = (SqlWindow) node;
    SqlIdentifier baseName = own.getRefName();
    if (baseName == null) {
      return own;
    }
    SqlWindow base = window(baseName, visible);
    if (!own.getPartitionList().isEmpty()
        || (!own.getOrderList().isEmpty() && !base.getOrderList().isEmpty())
        || base.getLowerBound() != null) {
      throw Failure.invalidRequest(
          "A window can only add an order and a frame to '%s', which must lack them.", baseName);
    }
    SqlWindow both = (SqlWindow) own.clone(position);
    both.setPartitionList(base.getPartitionList());
    both.setOrderList(own.getOrderList().isEmpty() ? base.getOrderList() : own.getOrderList());
    return both;
  }

  private void readSortKey(SqlNode written) {
    boolean nullsFirst = written.getKind() == SqlKind.NULLS_FIRST;
    SqlNode key =
        nullsFirst || written.getKind() == SqlKind.NULLS_LAST
            ? ((SqlCall) written).operand(0)
            : written;
    boolean descending = key.getKind() == SqlKind.DESCENDING;
    order.add(new SortKey(operands.size(), descending, nullsFirst));
    operands.add(descending ? ((SqlCall) key).operand(0) : key);
  }

  /** Orders the kinds of bounds, from -2 to 2. None stands for the current row. */
  private static int rank(@Nullable SqlNode bound) {
    if (bound == null || SqlWindow.isCurrentRow(bound)) {
      return 0;
    }
    if (bound instanceof SqlCall) {
      return bound.getKind() == SqlKind.PRECEDING ? -1 : 1;
    }
    return SqlWindow.isUnboundedPreceding(bound) ? -2 : 2;
  }

  private Edge readEdge(@Nullable SqlNode bound, boolean countsRows) {
    if (!(bound instanceof SqlCall call)) {
      return rank(bound) != 0 ? Edge.UNBOUNDED : countsRows ? Edge.CURRENT_ROW : Edge.PEERS;
    }
    boolean before = rank(bound) < 0;
    if (call.operand(0).getKind() == SqlKind.MINUS_PREFIX) {
      throw Failure.invalidRequest("The distance of a frame's bound cannot be negative.");
    }
    if (countsRows) {
      operands.add(call.operand(0));
      return before ? Edge.ROWS_BEFORE : Edge.ROWS_AFTER;
    }
    if (order.size() != 1) {
      throw Failure.invalidRequest("RANGE with a distance needs an ORDER BY of one value.");
    }
    SortKey key = order.get(0);
    operands.add(
        (before == key.descending() ? SqlStdOperatorTable.PLUS : SqlStdOperatorTable.MINUS)
            .createCall(position, operands.get(key.column()), call.operand(0)));
    return Edge.VALUE;
  }
}
