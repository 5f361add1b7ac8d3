package dev.stoa.core.scan;

import dev.stoa.core.expression.Expression;
import dev.stoa.core.expression.Expressions;
import dev.stoa.core.expression.Operator;
import dev.stoa.core.filter.Filter;
import dev.stoa.core.filter.Filters;
import dev.stoa.core.key.SortKey;
import dev.stoa.core.type.DataType;
import dev.stoa.core.vector.Batch;
import dev.stoa.core.vector.Values;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Keeps the best rows. The worst of them becomes a filter on the first sort key, so that most pages
 * are soon pruned or dismissed by a kernel, and their other columns are never read.
 */
final class TopStage implements Stage {
  private final ScanSpec spec;
  private final Projection projection;
  private final TopRows top;
  private final Consumer<Batch> sink;
  private Filter filter = Filters.compile(null);
  private @Nullable Batch filteredBy;

  TopStage(ScanSpec spec, LongSupplier memoryBytes, Consumer<Batch> sink) {
    this.spec = spec;
    this.projection = new Projection(spec.outputs());
    this.top = new TopRows(spec.resultTypes(), spec.order(), spec.limit(), memoryBytes);
    this.sink = sink;
  }

  @Override
  public Filter threshold() {
    Batch last = top.threshold();
    if (last != null && !last.equals(filteredBy)) {
      filter = Filters.compile(mayPrecede(last));
      filteredBy = last;
    }
    return filter;
  }

  private Expression mayPrecede(Batch last) {
    SortKey first = spec.order().get(0);
    Expression key = spec.outputs().get(first.column());
    Object value = Values.get(key.type(), last.column(first.column()), 0);
    Expression isNull = Expressions.call(Operator.IS_NULL, key);
    boolean tiesMatter = spec.order().size() > 1;
    if (value == null) {
      return first.nullsFirst() && tiesMatter
          ? isNull
          : Expressions.literal(DataType.BOOLEAN, !first.nullsFirst());
    }
    Operator ascending = tiesMatter ? Operator.LESS_OR_EQUAL : Operator.LESS;
    Expression before =
        Expressions.call(
            first.descending() ? ascending.mirrored() : ascending,
            key,
            Expressions.literal(key.type(), value));
    return first.nullsFirst() ? Expressions.call(Operator.OR, before, isNull) : before;
  }

  @Override
  public void add(PageGroup page, long[] mask) {
    projection.forEachBatch(
        page,
        mask,
        batch -> {
          top.add(batch);
          if (top.isFull()) {
            finish(); // The merger orders the rows again, so sending some early is harmless.
          }
        });
  }

  @Override
  public void finish() {
    sink.accept(top.drain());
  }
}
