-- PostgreSQL takes a point whose y is NaN to be in a polygon that reaches to its right.
SELECT p::text, p <@ shape, shape @> p
FROM unnest('{"(NaN,NaN)","(1,NaN)","(9,NaN)","(NaN,1)","(1,1)","(1,Infinity)"}'::point[]) p,
	unnest(ARRAY[polygon '((0,0),(4,0),(0,4))', '((0,0),(0,4),(4,4),(2,2),(4,0))', '((1,1))']) shape;
