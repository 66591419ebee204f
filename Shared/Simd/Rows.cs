using System.Runtime.CompilerServices;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Shared.Simd;

/// <summary>
/// Operations on rows that hold one value per sample. A row's length, in vectors, is a multiple of <see
/// cref="Unroll"/>.
/// </summary>
internal static unsafe class Rows
{
    public const int Unroll = 4;

    /// <summary>destination = start + Σᵢ coefficientsᵢ × rowᵢ, for rows that lie one after the other.</summary>
    [MethodImpl(Kernel)]
    public static void Combine<T>(T* destination, float start, T* rows, int count, float* coefficients, int length)
        where T : unmanaged, ILanes<T>
    {
        for (int at = 0; at < length; at += Unroll)
        {
            T a = T.Of(start);
            T b = a;
            T c = a;
            T d = a;
            T* row = rows + at;
            float* end = coefficients + count;
            for (float* next = coefficients; next < end; next++)
            {
                T coefficient = T.Of(*next);
                a = T.MultiplyAdd(row[0], coefficient, a);
                b = T.MultiplyAdd(row[1], coefficient, b);
                c = T.MultiplyAdd(row[2], coefficient, c);
                d = T.MultiplyAdd(row[3], coefficient, d);
                row += length;
            }

            destination[at] = a;
            destination[at + 1] = b;
            destination[at + 2] = c;
            destination[at + 3] = d;
        }
    }

    [MethodImpl(Inline)]
    public static float Dot<T>(T* left, T* right, int length)
        where T : unmanaged, ILanes<T>
    {
        T sum = default;
        for (int at = 0; at < length; at++)
        {
            sum = T.MultiplyAdd(left[at], right[at], sum);
        }

        return T.Sum(sum);
    }

    [MethodImpl(Inline)]
    public static float Sum<T>(T* row, int length)
        where T : unmanaged, ILanes<T>
    {
        T sum = default;
        for (int at = 0; at < length; at++)
        {
            sum += row[at];
        }

        return T.Sum(sum);
    }
}
