package dev.stoa.sql.plan;

import com.google.common.collect.Iterables;
import dev.stoa.core.error.Failure;
import dev.stoa.core.type.Names;
import dev.stoa.proto.api.ErrorCode;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.Set;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlJoin;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.util.SqlBasicVisitor;
import org.apache.calcite.sql.validate.SqlValidator;
import org.apache.calcite.sql.validate.SqlValidatorUtil;
import org.jspecify.annotations.Nullable;

/**
 * Refuses the correlated subqueries whose outer columns Calcite mixes up: those in an ON condition,
 * those that see their outer query after it is grouped, and those in a select list that read a
 * query further out. The query must be validated, so that each column has its table's alias in
 * front.
 */
final class OuterReferences extends SqlBasicVisitor<@Nullable Void> {
  /** Where in a SELECT a subquery stands. */
  private enum Place {
    FROM_OR_WHERE,
    OUTPUT,
    GROUPED_OUTPUT,
    ON
  }

  /** A SELECT that is being visited. */
  private static final class Block {
    final Set<String> aliases = new HashSet<>();
    Place place = Place.FROM_OR_WHERE;
  }

  private final SqlValidator validator;
  private final Deque<Block> blocks = new ArrayDeque<>();

  OuterReferences(SqlValidator validator) {
    this.validator = validator;
  }

  @Override
  public @Nullable Void visit(SqlCall call) {
    if (call instanceof SqlSelect select) {
      Block block = new Block();
      addAliases(select.getFrom(), block.aliases);
      blocks.push(block);
      visitAll(Place.FROM_OR_WHERE, select.getFrom(), select.getWhere());
      visitAll(Place.OUTPUT, select.getGroup());
      visitAll(
          validator.isAggregate(select) ? Place.GROUPED_OUTPUT : Place.OUTPUT,
          select.getSelectList(),
          select.getHaving(),
          select.getOrderList());
      blocks.pop();
    } else if (call instanceof SqlJoin join) {
      visitAll(Place.FROM_OR_WHERE, join.getLeft(), join.getRight());
      visitAll(Place.ON, join.getCondition());
    } else {
      super.visit(call);
    }
    return null;
  }

  @Override
  public @Nullable Void visit(SqlIdentifier column) {
    String alias = Names.fold(column.names.get(0));
    if (column.isSimple() || blocks.isEmpty() || blocks.element().aliases.contains(alias)) {
      return null;
    }
    boolean throughOutput = false;
    for (Block block : Iterables.skip(blocks, 1)) {
      if (block.aliases.contains(alias)) {
        refuseIf(block.place == Place.ON, "in an ON condition", column);
        refuseIf(block.place == Place.GROUPED_OUTPUT, "after GROUP BY", column);
        refuseIf(throughOutput, "that reads two levels out, except from WHERE", column);
      }
      throughOutput |= block.place != Place.FROM_OR_WHERE;
    }
    return null;
  }

  private static void refuseIf(boolean condition, String which, SqlNode column) {
    if (condition) {
      throw OpaqueOperator.locate(
          Failure.of(
              ErrorCode.UNSUPPORTED,
              "Stoa does not support a correlated subquery %s. Write it as a join.",
              which),
          column.getParserPosition());
    }
  }

  private static void addAliases(@Nullable SqlNode from, Set<String> aliases) {
    if (from instanceof SqlJoin join) {
      addAliases(join.getLeft(), aliases);
      addAliases(join.getRight(), aliases);
    } else if (from != null) {
      aliases.add(Names.fold(SqlValidatorUtil.alias(from, 0)));
    }
  }

  private void visitAll(Place place, @Nullable SqlNode... nodes) {
    blocks.element().place = place;
    for (SqlNode node : nodes) {
      if (node != null) {
        node.accept(this);
      }
    }
    blocks.element().place = Place.FROM_OR_WHERE;
  }
}
