package dev.stoa.trojan.rewrite;

import dev.stoa.core.expression.Aggregate;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.HostColumn;
import dev.stoa.trojan.host.HostValues;
import dev.stoa.trojan.host.ResultColumn;
import dev.stoa.trojan.host.Unsuited;
import dev.stoa.trojan.store.Layout;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlUtil;
import org.apache.calcite.util.Litmus;
import org.jspecify.annotations.Nullable;

/** A query of one table that leaves the host nothing to do. */
final class WholeQuery extends Part {
  /** Reads a column of the result from a row of the scan. */
  private interface Reader {
    @Nullable Object read(Batch batch, int row);
  }

  private final Host host;
  private final List<Expression> outputs = new ArrayList<>();
  private final List<Aggregate> aggregates = new ArrayList<>();
  private final List<Reader> readers = new ArrayList<>();
  private final List<ResultColumn> result;
  private final boolean aggregated;

  /** Throws {@link Unsuited} unless the query is one. */
  WholeQuery(Host host, SqlNode query, Leaf leaf, Layout layout, List<ResultColumn> result) {
    super(host, leaf, layout);
    this.host = host;
    this.result = result;
    SqlSelect select = leaf.select();
    require(query.equals(select) && leaf.isAlone() && pushed().size() == leaf.conjuncts().size());
    require(
        !select.isDistinct()
            && select.getHaving() == null
            && select.getQualify() == null
            && select.getWindowList().isEmpty()
            && select.getFetch() == null
            && select.getOffset() == null);
    List<SqlNode> items = select.getSelectList().stream().map(SqlUtil::stripAs).toList();
    SqlNodeList group = select.getGroup();
    this.aggregated =
        group != null
            || items.stream().anyMatch(item -> Translator.aggregateKind(item).isPresent());
    for (SqlNode key : group == null ? List.<SqlNode>of() : group) {
      require(isSelectedPlainly(key, select));
      outputs.add(
          translator()
              .column(key)
              .filter(column -> column.agreement().covers(HostColumn.Agreement.EQUALITY))
              .orElseThrow(Translator::untranslatable)
              .value());
    }
    for (SqlNode item : select.getSelectList()) {
      // Calcite takes for an alias what the host may read as an operator, such as ISNULL.
      require(item.getKind() != SqlKind.AS || nextColumn().label().equals(aliasOf(item)));
      add(SqlUtil.stripAs(item));
    }
    require(readers.size() == result.size() && (group == null || !group.isEmpty()));
  }

  @Override
  ScanSpec spec() {
    return aggregated
        ? ScanSpec.aggregate(filter(), outputs, aggregates)
        : ScanSpec.select(filter(), outputs);
  }

  /** Returns a value of the result, from a row of the scan's. */
  @Nullable Object read(Batch batch, int row, int column) {
    return readers.get(column).read(batch, row);
  }

  private void add(SqlNode item) {
    if (item instanceof SqlIdentifier star && star.isStar() && star.names.size() <= 2) {
      allColumns().forEach(column -> addValue(column.value()));
    } else if (Translator.aggregateKind(item).isPresent()) {
      addAggregate(
          translator().tryAggregate((SqlCall) item).orElseThrow(Translator::untranslatable));
    } else {
      Expression value = translator().tryValue(item).orElseThrow(Translator::untranslatable);
      require(value instanceof Expression.ColumnValue || nextColumn().isLike(value.type()));
      addValue(value);
    }
  }

  private void addValue(Expression value) {
    if (!outputs.contains(value)) {
      require(!aggregated);
      outputs.add(value);
    }
    readers.add(reader(outputs.indexOf(value), value.type()));
  }

  private void addAggregate(Aggregate aggregate) {
    ResultColumn column = nextColumn();
    if (aggregate.kind() == Aggregate.Kind.AVG) {
      Host.Average average = host.average(column).orElseThrow(Translator::untranslatable);
      Reader sum = compute(new Aggregate(Aggregate.Kind.SUM, aggregate.argument()));
      Reader count = compute(new Aggregate(Aggregate.Kind.COUNT, aggregate.argument()));
      readers.add(
          (batch, row) ->
              sum.read(batch, row) instanceof Number total
                      && count.read(batch, row) instanceof Long values
                  ? average.of(new BigDecimal(total.toString()), values)
                  : null);
    } else {
      require(
          aggregate.kind() == Aggregate.Kind.MIN
              || aggregate.kind() == Aggregate.Kind.MAX
              || column.isLike(aggregate.type()));
      readers.add(compute(aggregate));
    }
  }

  private Reader compute(Aggregate aggregate) {
    aggregates.add(aggregate);
    return reader(outputs.size() + aggregates.size() - 1, aggregate.type());
  }

  /** H2 would take another expression's alias for the column. */
  private static boolean isSelectedPlainly(SqlNode key, SqlSelect select) {
    boolean selected = false;
    for (SqlNode item : select.getSelectList()) {
      if (SqlUtil.stripAs(item).equalsDeep(key, Litmus.IGNORE)) {
        selected = true;
      } else if (item.getKind() == SqlKind.AS
          && key instanceof SqlIdentifier name
          && name.isSimple()
          && name.getSimple().equals(aliasOf(item))) {
        return false;
      }
    }
    return selected;
  }

  private static String aliasOf(SqlNode item) {
    return ((SqlCall) item).<SqlIdentifier>operand(1).getSimple();
  }

  private ResultColumn nextColumn() {
    require(readers.size() < result.size());
    return result.get(readers.size());
  }

  private static Reader reader(int position, DataType type) {
    return (batch, row) -> HostValues.get(type, batch.column(position), row);
  }

  private static void require(boolean holds) {
    if (!holds) {
      throw new Unsuited("the host has more to do");
    }
  }
}
