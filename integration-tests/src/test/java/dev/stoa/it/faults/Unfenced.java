package dev.stoa.it.faults;

import static net.bytebuddy.matcher.ElementMatchers.namedOneOf;
import static org.assertj.core.api.Assertions.assertThat;

import dev.stoa.cluster.hdfs.GrowingFiles;
import dev.stoa.cluster.zookeeper.AppendixRegistry;
import dev.stoa.cluster.zookeeper.NodeRegistration;
import java.io.File;
import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.file.Path;
import net.bytebuddy.ByteBuddy;
import net.bytebuddy.implementation.Implementation;
import net.bytebuddy.implementation.MethodCall;
import net.bytebuddy.implementation.StubMethod;
import org.apache.zookeeper.Op;

/** Copies of the servers' classes without fencing, which the product has no way to turn off. */
final class Unfenced {
  private Unfenced() {}

  /** Writes the copies, and returns a class path in which they hide the originals. */
  static String classPath(Path directory, String original)
      throws IOException, NoSuchMethodException {
    // A node serves on after its lease has lapsed, and at times that it has not reserved.
    replace(directory, NodeRegistration.class, StubMethod.INSTANCE, "checkServing", "cover");
    // A new owner leaves the old one its open appendix files.
    replace(directory, GrowingFiles.class, StubMethod.INSTANCE, "fence");
    // An owner of any epoch can register more.
    replace(
        directory,
        AppendixRegistry.class,
        MethodCall.invoke(Op.class.getMethod("check", String.class, int.class)).with("/", -1),
        "ownership");
    return directory + File.pathSeparator + original;
  }

  private static void replace(Path directory, Class<?> type, Implementation body, String... methods)
      throws IOException {
    assertThat(type.getDeclaredMethods())
        .as("the methods of %s, some of which fence", type)
        .extracting(Method::getName)
        .contains(methods);
    new ByteBuddy()
        .redefine(type)
        .method(namedOneOf(methods))
        .intercept(body)
        .make()
        .saveIn(directory.toFile());
  }
}
