using System.Runtime.CompilerServices;
using static Mssvae.Shared.Simd.LaneMath;

namespace Mssvae.Shared.Simd;

/// <summary>Four vectors side by side, so that the processor has four sums to work on at once.</summary>
internal struct Tile<T>(T first, T second, T third, T fourth)
    where T : unmanaged, ILanes<T>
{
    public const int Vectors = 4;

    private T _first = first;
    private T _second = second;
    private T _third = third;
    private T _fourth = fourth;

    /// <summary>Still spread over the lanes of one vector.</summary>
    public readonly T Sum
    {
        [MethodImpl(Inline)]
        get => _first + _second + (_third + _fourth);
    }

    [MethodImpl(Inline)]
    public static Tile<T> Of(float value) => new(T.Of(value), T.Of(value), T.Of(value), T.Of(value));

    [MethodImpl(Inline)]
    public readonly Tile<T> AtLeast(T least) =>
        new(T.Max(least, _first), T.Max(least, _second), T.Max(least, _third), T.Max(least, _fourth));

    [MethodImpl(Inline)]
    public readonly Tile<T> AtMost(T most) =>
        new(T.Min(most, _first), T.Min(most, _second), T.Min(most, _third), T.Min(most, _fourth));

    /// <summary>Zero where the gate is not positive.</summary>
    [MethodImpl(Inline)]
    public readonly Tile<T> WherePositive(in Tile<T> gate) =>
        new(
            T.WherePositive(gate._first, _first),
            T.WherePositive(gate._second, _second),
            T.WherePositive(gate._third, _third),
            T.WherePositive(gate._fourth, _fourth)
        );

    [MethodImpl(Inline)]
    public readonly Tile<T> Times(in Tile<T> other) =>
        new(_first * other._first, _second * other._second, _third * other._third, _fourth * other._fourth);

    /// <summary>The inner product, still spread over the lanes of one vector.</summary>
    [MethodImpl(Inline)]
    public readonly T Dot(in Tile<T> other) =>
        T.MultiplyAdd(_first, other._first, _second * other._second)
        + T.MultiplyAdd(_third, other._third, _fourth * other._fourth);

    /// <summary>The same, added to a sum.</summary>
    [MethodImpl(Inline)]
    public readonly T AddDot(in Tile<T> other, T sum)
    {
        sum = T.MultiplyAdd(_first, other._first, sum);
        sum = T.MultiplyAdd(_second, other._second, sum);
        sum = T.MultiplyAdd(_third, other._third, sum);
        return T.MultiplyAdd(_fourth, other._fourth, sum);
    }

    /// <summary>Adds a multiple of another.</summary>
    [MethodImpl(Inline)]
    public void Add(in Tile<T> other, T multiple)
    {
        _first = T.MultiplyAdd(other._first, multiple, _first);
        _second = T.MultiplyAdd(other._second, multiple, _second);
        _third = T.MultiplyAdd(other._third, multiple, _third);
        _fourth = T.MultiplyAdd(other._fourth, multiple, _fourth);
    }
}
