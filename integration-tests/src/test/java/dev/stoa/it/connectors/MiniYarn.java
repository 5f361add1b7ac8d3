package dev.stoa.it.connectors;

import static net.bytebuddy.matcher.ElementMatchers.named;
import static net.bytebuddy.matcher.ElementMatchers.takesArguments;

import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import net.bytebuddy.ByteBuddy;
import net.bytebuddy.asm.Advice;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.yarn.conf.YarnConfiguration;
import org.apache.hadoop.yarn.server.MiniYARNCluster;

/**
 * A ResourceManager and a NodeManager in this process, for jobs without reducers. All ports are on
 * loopback.
 */
final class MiniYarn implements AutoCloseable {
  private final MiniYARNCluster yarn = new MiniYARNCluster("yarn", 1, 1, 1);

  /** Adds to a job's settings what it needs to run there, on a class path. */
  MiniYarn(Path folder, String classPath, Configuration job) throws IOException {
    Configuration servers = new YarnConfiguration(job);
    servers.set("fs.defaultFS", job.get("fs.defaultFS"));
    servers.set(YarnConfiguration.RM_BIND_HOST, "127.0.0.1");
    servers.set(YarnConfiguration.NM_BIND_HOST, "127.0.0.1");
    servers.setBoolean(YarnConfiguration.NM_DISK_HEALTH_CHECK_ENABLE, false);
    servers.setInt(YarnConfiguration.YARN_MINICLUSTER_NM_PMEM_MB, 3072);
    servers.setLong(YarnConfiguration.RM_NM_HEARTBEAT_INTERVAL_MS, 100);
    yarn.init(servers);
    yarn.start();

    for (String key :
        List.of(
            YarnConfiguration.RM_ADDRESS,
            YarnConfiguration.RM_SCHEDULER_ADDRESS,
            YarnConfiguration.RM_WEBAPP_ADDRESS)) {
      job.set(key, yarn.getConfig().get(key));
    }
    String java = "JAVA_HOME=" + System.getProperty("java.home");
    String flags = "-Xmx400m -XX:TieredStopAtLevel=1 -XX:+UseSerialGC";
    Map.of(
            "mapreduce.framework.name",
            "yarn",
            "mapreduce.application.classpath",
            confineToLoopback(folder.resolve("loopback")) + "," + classPath.replace(':', ','),
            "mapreduce.jobhistory.address",
            "",
            "yarn.app.mapreduce.am.env",
            java,
            "mapreduce.map.env",
            java,
            "yarn.app.mapreduce.am.command-opts",
            flags,
            "mapreduce.map.java.opts",
            flags,
            "yarn.app.mapreduce.am.resource.mb",
            "1024",
            "yarn.app.mapreduce.am.scheduler.heartbeat.interval-ms",
            "100")
        .forEach(job::set);
  }

  @Override
  public void close() {
    yarn.stop();
  }

  /**
   * No setting keeps a job's master from listening on every address, so its two kinds of server are
   * rewritten.
   */
  private static Path confineToLoopback(Path classes) throws IOException {
    new ByteBuddy()
        .redefine(org.apache.hadoop.ipc.Server.class)
        .visit(Advice.to(RpcPort.class).on(named("bind").and(takesArguments(5))))
        .make()
        .saveIn(classes.toFile());
    new ByteBuddy()
        .redefine(org.apache.hadoop.http.HttpServer2.Builder.class)
        .visit(Advice.to(WebPort.class).on(named("addEndpoint")))
        .make()
        .saveIn(classes.toFile());
    return classes;
  }

  static final class RpcPort {
    private RpcPort() {}

    @Advice.OnMethodEnter
    @SuppressWarnings("UnusedVariable") // ByteBuddy passes the assignment on.
    static void enter(@Advice.Argument(value = 1, readOnly = false) InetSocketAddress address) {
      address = new InetSocketAddress(InetAddress.getLoopbackAddress(), address.getPort());
    }
  }

  static final class WebPort {
    private WebPort() {}

    @Advice.OnMethodEnter
    @SuppressWarnings("UnusedVariable") // ByteBuddy passes the assignment on.
    static void enter(@Advice.Argument(value = 0, readOnly = false) URI endpoint)
        throws URISyntaxException {
      endpoint =
          new URI(endpoint.getScheme(), null, "127.0.0.1", endpoint.getPort(), null, null, null);
    }
  }
}
