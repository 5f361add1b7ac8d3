package dev.stoa.node.tablet;

import dev.stoa.cluster.appendix.AppendixStore;
import dev.stoa.cluster.clock.HybridClock;
import dev.stoa.node.appendix.AppendixContext;
import java.util.concurrent.Executor;
import java.util.function.Function;

/**
 * What all of a node's tablets share.
 *
 * @param stores gives the appendix files of a tablet in a state's epoch
 * @param background runs work that may block, such as recovery
 */
public record TabletContext(
    AppendixContext appendixes,
    Manifests manifests,
    Pins pins,
    Function<TabletState, AppendixStore> stores,
    Executor background) {
  public HybridClock clock() {
    return appendixes.clock();
  }
}
