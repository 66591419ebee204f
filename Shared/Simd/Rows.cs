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
    /// <param name="stride">The distance from one coefficient to the next.</param>
    [MethodImpl(Kernel)]
    public static void Combine<T>(
        T* destination,
        float start,
        T* rows,
        int count,
        float* coefficients,
        int stride,
        int length
    )
        where T : unmanaged, ILanes<T>
    {
        for (int at = 0; at < length; at += Unroll)
        {
            T a = T.Of(start);
            T b = a;
            T c = a;
            T d = a;
            T* row = rows + at;
            float* end = coefficients + (count * stride);
            for (float* next = coefficients; next < end; next += stride)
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

    /// <summary>sumsᵢ += rowᵢ · other, still spread over the lanes.</summary>
    [MethodImpl(Kernel)]
    public static void AddProducts<T>(T* sums, T* rows, int count, T* other, int length)
        where T : unmanaged, ILanes<T>
    {
        for (int at = 0; at < length; at += Unroll)
        {
            T a = other[at];
            T b = other[at + 1];
            T c = other[at + 2];
            T d = other[at + 3];
            T* row = rows + at;
            for (int index = 0; index < count; index++)
            {
                T sum = T.MultiplyAdd(row[3], d, sums[index]);
                sum = T.MultiplyAdd(row[2], c, sum);
                sum = T.MultiplyAdd(row[1], b, sum);
                sums[index] = T.MultiplyAdd(row[0], a, sum);
                row += length;
            }
        }
    }

    /// <summary>destination += scale × source.</summary>
    [MethodImpl(Inline)]
    public static void AddScaled<T>(T* destination, T* source, float scale, int length)
        where T : unmanaged, ILanes<T>
    {
        for (int at = 0; at < length; at++)
        {
            destination[at] = T.MultiplyAdd(source[at], T.Of(scale), destination[at]);
        }
    }

    /// <summary>destination = scale × source where the gate is positive, and zero elsewhere.</summary>
    [MethodImpl(Inline)]
    public static void Gate<T>(T* destination, T* gate, T* source, float scale, int length)
        where T : unmanaged, ILanes<T>
    {
        for (int at = 0; at < length; at++)
        {
            destination[at] = T.WherePositive(gate[at], source[at] * T.Of(scale));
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
