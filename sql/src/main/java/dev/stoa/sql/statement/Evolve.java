package dev.stoa.sql.statement;

import dev.stoa.proto.api.Evolution;
import dev.stoa.proto.api.StartJobRequest;
import java.util.List;
import java.util.function.Function;

/**
 * A statement that runs an evolution.
 *
 * @param planner makes the request, which for an expression needs the table's columns
 */
record Evolve(Function<Context, Evolution> planner) implements Explainable {
  static Evolve of(Evolution.Builder evolution) {
    return new Evolve(context -> evolution.build());
  }

  @Override
  public Result run(Context context) {
    return new Result.Changed(
        0, context.runJob(() -> StartJobRequest.newBuilder().setEvolve(planner.apply(context))));
  }

  @Override
  public List<String> explain(Context context) {
    return context.catalog().explain(planner.apply(context));
  }
}
