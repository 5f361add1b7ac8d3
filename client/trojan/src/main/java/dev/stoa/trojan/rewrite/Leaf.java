package dev.stoa.trojan.rewrite;

import com.google.common.collect.ImmutableList;
import com.google.common.collect.Iterables;
import dev.stoa.trojan.host.ResultColumn;
import dev.stoa.trojan.host.TableName;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiConsumer;
import org.apache.calcite.sql.JoinConditionType;
import org.apache.calcite.sql.JoinType;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlJoin;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlOrderBy;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlWith;
import org.apache.calcite.sql.SqlWithItem;
import org.jspecify.annotations.Nullable;

/**
 * A table in a FROM clause, of which a SELECT's own conditions can drop rows beforehand.
 *
 * @param order the ORDER BY that sees the select's tables
 * @param outermost whether the select's columns are the query's
 */
record Leaf(
    SqlSelect select,
    List<SqlNode> order,
    boolean outermost,
    SqlIdentifier table,
    @Nullable String givenAlias) {

  /**
   * Finds them, except in subqueries within expressions: a host may run those once a row, for which
   * it needs the table's indexes.
   */
  static List<Leaf> of(SqlNode query) {
    Set<String> shadowed = new HashSet<>();
    QueryText.walk(
        query,
        node -> {
          if (node instanceof SqlWithItem item) {
            shadowed.add(item.name.getSimple());
          }
          return true;
        });
    List<Leaf> leaves = new ArrayList<>();
    inQuery(query, List.of(), true, leaves);
    leaves.removeIf(
        leaf -> leaf.table().names.size() > 2 || shadowed.contains(leaf.table().names.get(0)));
    return leaves;
  }

  String alias() {
    return givenAlias != null ? givenAlias : Iterables.getLast(table.names);
  }

  /** Returns the conditions that WHERE joins with AND. */
  List<SqlNode> conjuncts() {
    List<SqlNode> conjuncts = new ArrayList<>();
    QueryText.walk(
        select.getWhere(), node -> node.getKind() == SqlKind.AND || !conjuncts.add(node));
    return conjuncts;
  }

  /** Returns whether it is all that its select reads from. */
  boolean isAlone() {
    return !(select.getFrom() instanceof SqlJoin);
  }

  private static void inQuery(
      SqlNode query, List<SqlNode> order, boolean outermost, List<Leaf> leaves) {
    if (query instanceof SqlOrderBy ordered) {
      inQuery(
          ordered.query,
          ImmutableList.<SqlNode>builder().addAll(order).addAll(ordered.orderList).build(),
          outermost,
          leaves);
    } else if (query instanceof SqlWith with) {
      with.withList.forEach(item -> inQuery(((SqlWithItem) item).query, List.of(), false, leaves));
      inQuery(with.body, order, outermost, leaves);
    } else if (query.isA(SqlKind.SET_QUERY)) {
      ((SqlCall) query).getOperandList().forEach(side -> inQuery(side, List.of(), false, leaves));
    } else if (query instanceof SqlSelect select && select.getFrom() != null) {
      inFrom(
          select.getFrom(),
          (table, alias) -> leaves.add(new Leaf(select, order, outermost, table, alias)),
          leaves);
    }
  }

  /** Passes over the sides of outer joins that get NULLs, and joins that merge columns. */
  private static void inFrom(
      SqlNode from, BiConsumer<SqlIdentifier, @Nullable String> found, List<Leaf> leaves) {
    if (from instanceof SqlJoin join) {
      if (!join.isNatural() && join.getConditionType() != JoinConditionType.USING) {
        boolean inner =
            EnumSet.of(JoinType.INNER, JoinType.CROSS, JoinType.COMMA).contains(join.getJoinType());
        if (inner || join.getJoinType() == JoinType.LEFT) {
          inFrom(join.getLeft(), found, leaves);
        }
        if (inner || join.getJoinType() == JoinType.RIGHT) {
          inFrom(join.getRight(), found, leaves);
        }
      }
    } else if (from instanceof SqlIdentifier table) {
      found.accept(table, null);
    } else if (from instanceof SqlCall named && from.getKind() == SqlKind.AS) {
      if (!(named.operand(0) instanceof SqlIdentifier table)) {
        inQuery(named.operand(0), List.of(), false, leaves);
      } else if (named.operandCount() == 2) {
        found.accept(table, named.<SqlIdentifier>operand(1).getSimple());
      }
    } else {
      inQuery(from, List.of(), false, leaves);
    }
  }

  /**
   * A host names a column after its expression, so one that changes needs an alias. Returns the
   * edits that give those, or nothing if the labels are not the query's own.
   */
  Optional<List<Runnable>> keepLabels(
      QueryText text, Set<? extends SqlNode> changing, List<ResultColumn> result) {
    List<Runnable> edits = new ArrayList<>();
    SqlNodeList items = select.getSelectList();
    boolean afterStar = false;
    for (int position = 0; position < items.size(); position++) {
      SqlNode item = items.get(position);
      afterStar |= item instanceof SqlIdentifier name && name.isStar();
      List<SqlNode> changed = new ArrayList<>();
      QueryText.walk(item, node -> !changing.contains(node) || !changed.add(node));
      if (item.getKind() != SqlKind.AS && !changed.isEmpty()) {
        if (!outermost || afterStar) {
          return Optional.empty();
        }
        edits.add(text.suffix(item, "AS " + TableName.quote(result.get(position).label())));
      }
    }
    return Optional.of(edits);
  }
}
