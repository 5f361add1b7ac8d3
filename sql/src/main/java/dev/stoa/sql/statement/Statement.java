package dev.stoa.sql.statement;

import dev.stoa.proto.api.RequestId;
import dev.stoa.sql.catalog.Catalog;
import dev.stoa.sql.execution.Execution;
import dev.stoa.sql.plan.PlanCache;
import dev.stoa.sql.write.Writer;
import org.jspecify.annotations.Nullable;

/** A parsed statement. Parsing has no effects. */
public interface Statement {
  Result run(Context context);

  /**
   * What a statement may use.
   *
   * @param request names the statement, if its client may send it again
   */
  record Context(
      Catalog catalog,
      PlanCache plans,
      Writer writer,
      Execution execution,
      @Nullable RequestId request) {}
}
