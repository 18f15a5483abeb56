package example;

public final class Main {
  public static void main(String[] arguments) {
    System.out.println(Encoder.encode(String.join(" ", arguments)));
  }
}
