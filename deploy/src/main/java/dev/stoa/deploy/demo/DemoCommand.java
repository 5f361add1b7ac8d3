package dev.stoa.deploy.demo;

import dev.stoa.cli.Terminal;
import java.io.IOException;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;

/** Names no server class, because client commands load it without the servers' libraries. */
@Command(
    name = "demo",
    description = {
      "Tours Stoa on a throwaway cluster, with timings.",
      "It needs no Hadoop, listens only on loopback, and leaves nothing behind."
    })
public final class DemoCommand implements Callable<Integer> {
  /** 1.2 million rows: enough to time, and loaded in seconds on two cores. */
  private static final double SCALE = 0.2;

  @Override
  public Integer call() throws IOException {
    Terminal terminal = Terminal.system();
    Screen screen = new Screen(terminal);
    screen.heading("Starting HDFS, ZooKeeper, a coordinator and two storage nodes");
    long start = System.nanoTime();
    try (ThrowawayCluster cluster = new ThrowawayCluster()) {
      String address = cluster.start();
      screen.say("Ready at " + address + " in " + Screen.timeSince(start) + ".");
      Tour.run(address, SCALE, terminal);
    }
    screen.heading("The cluster is gone. To keep one, with your own data");
    screen.code(
        """
        stoa start &
        stoa load trips trips.csv
        stoa sql 'SELECT COUNT(*) FROM trips'\
        """);
    return ExitCode.OK;
  }
}
