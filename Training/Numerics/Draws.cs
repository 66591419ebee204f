using System.Security.Cryptography;
using System.Text;

namespace Mssvae.Training.Numerics;

/// <summary>
/// Seeded random numbers, drawn on the host so that they are the same for every device and thread count.
/// </summary>
internal static class Draws
{
    /// <summary>
    /// An independent stream for each pair; nearby seeds of <see cref="Random"/> itself are correlated.
    /// </summary>
    public static Random Source(int seed, int stream) => new(Hash($"{seed}/{stream}"));

    /// <summary>The same in every process, unlike <see cref="string.GetHashCode()"/>.</summary>
    public static int Hash(string text)
    {
        byte[] digest = SHA256.HashData(Encoding.UTF8.GetBytes(text));
        return BitConverter.ToInt32(digest);
    }

    public static Tensor Normal(Random random, long rows, long columns)
    {
        Tensor tensor = torch.empty(rows, columns);
        foreach (ref float cell in tensor.Floats())
        {
            cell = (float)MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);
        }

        return tensor;
    }

    /// <summary>A fixed matrix of ±1.</summary>
    public static Tensor Signs(long rows, long columns)
    {
        byte[] bits = new byte[((rows * columns) + 7) / 8];
        Source(seed: 0, stream: 1).NextBytes(bits);
        Tensor tensor = torch.empty(rows, columns);
        Span<float> cells = tensor.Floats();
        for (int cell = 0; cell < cells.Length; cell++)
        {
            int bit = (bits[cell >> 3] >> (cell & 7)) & 1;
            cells[cell] = (2 * bit) - 1;
        }

        return tensor;
    }
}
