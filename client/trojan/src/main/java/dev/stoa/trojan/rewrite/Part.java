package dev.stoa.trojan.rewrite;

import com.google.common.collect.Iterables;
import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.scan.ScanSpec;
import dev.stoa.trojan.host.Host;
import dev.stoa.trojan.host.HostColumn;
import dev.stoa.trojan.host.TableName;
import dev.stoa.trojan.host.Unsuited;
import dev.stoa.trojan.store.Layout;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Collectors;
import org.apache.calcite.sql.SqlNode;
import org.jspecify.annotations.Nullable;

/** What the columns of one {@link Leaf} compute of a query: its own conditions, and maybe more. */
abstract sealed class Part permits WholeQuery, Subquery {
  private final Leaf leaf;
  private final Layout layout;
  private final Translator translator;
  private final List<SqlNode> pushed = new ArrayList<>();
  private final @Nullable Expression filter;

  Part(Host host, Leaf leaf, Layout layout) {
    this.leaf = leaf;
    this.layout = layout;
    this.translator = new Translator(host, layout, leaf.alias());
    List<Expression> conditions = new ArrayList<>();
    for (SqlNode conjunct : leaf.conjuncts()) {
      Optional<Expression> condition = translator.tryCondition(conjunct);
      if (condition.isPresent()) {
        conditions.add(condition.get());
        pushed.add(conjunct);
      }
    }
    this.filter =
        conditions.size() > 1
            ? Expressions.call(Operator.AND, conditions)
            : Iterables.getOnlyElement(conditions, null);
  }

  abstract ScanSpec spec();

  final Leaf leaf() {
    return leaf;
  }

  final Layout layout() {
    return layout;
  }

  final Translator translator() {
    return translator;
  }

  /** Returns the conjuncts that make up the filter. */
  final List<SqlNode> pushed() {
    return pushed;
  }

  final @Nullable Expression filter() {
    return filter;
  }

  /** Returns the columns for a star. */
  final List<HostColumn> allColumns() {
    layout.table().columns().forEach(this::requireStored);
    return layout.stored();
  }

  final void requireStored(HostColumn column) {
    if (!layout.isStored(column)) {
      throw new Unsuited("column %s is left to the host", TableName.quote(column.name()));
    }
  }

  /** Says, for people, what is pushed down. */
  final String describe() {
    ScanSpec spec = spec();
    String read =
        layout.stored().stream()
            .filter(column -> spec.columns().contains(column.value()))
            .map(HostColumn::name)
            .collect(Collectors.joining(", "));
    return String.format(
        Locale.ROOT,
        "reads (%s), tests %d of %d conditions%s",
        read,
        pushed.size(),
        leaf.conjuncts().size(),
        spec.aggregated() ? ", aggregates" : "");
  }
}
